export class TemplateFault extends Error {
  /** `at` is an offset in the template. Code that does not know it leaves it for the interpreter to fill in. */
  constructor(
    message: string,
    public at?: number,
  ) {
    super(message);
  }
}
