/** Reads a stream in pieces of a chosen length. */
export class ByteReader {
  private readonly source: AsyncIterator<Buffer>;
  private held: Buffer = Buffer.alloc(0);

  constructor(source: AsyncIterable<Buffer>) {
    this.source = source[Symbol.asyncIterator]();
  }

  /** Gives fewer bytes only at the end. */
  async take(count: number): Promise<Buffer> {
    const parts = [this.held];
    for (let size = this.held.length; size < count;) {
      const next = await this.source.next();
      if (next.done) break;
      parts.push(next.value);
      size += next.value.length;
    }
    const all = parts.length > 1 ? Buffer.concat(parts) : this.held;
    this.held = all.subarray(count);
    return all.subarray(0, count);
  }

  /** `first`, then all that has not been taken. */
  async *rest(first: Buffer): AsyncGenerator<Buffer> {
    yield Buffer.concat([first, this.held]);
    for (let next = await this.source.next(); !next.done; next = await this.source.next()) yield next.value;
  }
}
