/** Decodes a file as editors save it. `guessed` says that nothing marked the encoding and it was not Unicode. */
export function decodeText(bytes: Buffer): { text: string; guessed: boolean } {
  const encoding = encodingOf(bytes);
  try {
    return { text: tidy(new TextDecoder(encoding, { fatal: encoding === 'utf-8' }).decode(bytes)), guessed: false };
  } catch {
    // Without `stream`, some Node releases decode this as Latin-1, and curly quotes become control characters.
    return { text: tidy(new TextDecoder('windows-1252').decode(bytes, { stream: true })), guessed: true };
  }
}

/** As `decodeText`, but gives nothing for a binary file, which decoding would destroy. */
export function decodeIfText(bytes: Buffer): ReturnType<typeof decodeText> | undefined {
  const decoded = decodeText(bytes);
  const { text, guessed } = decoded;
  // eslint-disable-next-line no-control-regex -- Configuration text may hold ^C, ^Z and escapes, but not these.
  if (/[\0-\x02\x05\x06\x0e-\x19\x1c-\x1f]/.test(text)) return undefined;
  const isCertain = !guessed && encodingOf(bytes) === 'utf-8';
  const isMarked = ['fffe', 'feff'].includes(bytes.toString('hex', 0, 2)) && !text.includes('\uFFFD');
  return isCertain || isMarked || text.replace(/[\t\n -~]/g, '').length <= text.length / 5 ? decoded : undefined;
}

/** YAML 1.2, 5.2: without a byte-order mark, the first character is ASCII and its zero byte shows the order. */
function encodingOf([first, second]: Buffer): string {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return 'utf-16be';
  return 'utf-8';
}

function tidy(text: string): string {
  return text.replace(/^\uFEFF+/, '').replace(/\r\n?/g, '\n');
}
