import { printable } from '../terminal.js';

const COLOURS = { red: 31, green: 32, yellow: 33, cyan: 36 };
export type Colour = keyof typeof COLOURS;

const FRAMES = '⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏';
const FRAME_MS = 100;
const MOST_BUSY = 12;

/** Lines that stay and, on a terminal, what is under way below them. Anywhere else it writes plain lines only. */
export class Progress {
  private readonly live: boolean;
  private readonly timer?: NodeJS.Timeout;
  private busy: string[] = [];
  private summary = '';
  private rows = 0;
  private frame = 0;

  constructor(
    private readonly stream: NodeJS.WriteStream,
    private readonly indent = '  ',
  ) {
    this.live = stream.isTTY && process.env.TERM !== 'dumb';
    if (!this.live) return;
    this.timer = setInterval(() => {
      this.frame++;
      this.draw();
    }, FRAME_MS).unref();
  }

  /** `mark` is the part that has the colour. */
  say(mark: string, colour: Colour, text = ''): void {
    this.draw(`${this.indent}${this.paint(printable([mark]), colour)}${printable([text])}\n`);
  }

  show(busy: string[], summary: string): void {
    this.busy = busy;
    this.summary = summary;
  }

  close(): void {
    clearInterval(this.timer);
    this.show([], '');
    this.draw();
  }

  private draw(lasting = ''): void {
    if (!this.live) return void this.stream.write(lasting);
    const spinner = this.paint(FRAMES.charAt(this.frame % FRAMES.length), 'cyan');
    const room = Math.max(0, Math.min(MOST_BUSY, (this.stream.rows || 24) - 3));
    const lines = [
      ...this.busy.slice(0, room).map((label) => `  ${spinner} ${printable([label])}`),
      ...(this.summary ? [`  ${this.summary}`] : []),
    ];
    const erase = this.rows > 0 ? `\r\x1b[${this.rows}A\x1b[J` : '';
    // Wrapping is off for these lines, so that each is one row to erase.
    const below = lines.map((line) => `\x1b[?7l${this.indent}${line}\x1b[?7h\n`).join('');
    this.stream.write(erase + lasting + below);
    this.rows = lines.length;
  }

  private paint(text: string, colour: Colour): string {
    return this.live && !process.env.NO_COLOR ? `\x1b[${COLOURS[colour]}m${text}\x1b[0m` : text;
  }
}
