/** Text is encoded this often, while its parts are young enough to be collected cheaply. */
const PENDING_LENGTH = 2 ** 14;
const PIECE_BYTES = 2 ** 20;

/** Collects lines as UTF-8 pieces of about a megabyte, which the driver can join one at a time. */
export class TextPieces {
  readonly #pieces: Uint8Array[] = [];
  #piece = Buffer.alloc(0);
  #used = 0;
  #pending = '';

  add(text: string): void {
    this.#pending += text;
    if (this.#pending.length >= PENDING_LENGTH) this.#encodePending();
  }

  finish(): Uint8Array[] {
    this.#encodePending();
    return [...this.#pieces, this.#piece.subarray(0, this.#used)].filter((piece) => piece.length > 0);
  }

  #encodePending(): void {
    const mostBytes = 3 * this.#pending.length;
    if (this.#used + mostBytes > this.#piece.length) {
      this.#pieces.push(this.#piece.subarray(0, this.#used));
      this.#piece = Buffer.allocUnsafeSlow(Math.max(PIECE_BYTES, mostBytes));
      this.#used = 0;
    }
    this.#used += this.#piece.write(this.#pending, this.#used);
    this.#pending = '';
  }
}
