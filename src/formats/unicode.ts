/** A whole file of UTF-8 or, by its byte-order mark, of UTF-16, as Windows shells write. */
export function unicodeText(bytes: Uint8Array): string {
  return new TextDecoder({ 255: 'utf-16le', 254: 'utf-16be' }[bytes[0]] ?? 'utf-8').decode(bytes);
}
