export const QUOTE = 34;
export const COMMA = 44;
export const COLON = 58;
export const OPEN_ARRAY = 91;
export const CLOSE_ARRAY = 93;
export const OPEN_OBJECT = 123;
export const CLOSE_OBJECT = 125;
const BACKSLASH = 92;

/** The position of the quote that closes the string at `start`, or else one at or past the text's end. */
export function endOfString(text: string, start: number): number {
  let at = start;
  for (let code; ++at < text.length && (code = text.charCodeAt(at)) !== QUOTE;) if (code === BACKSLASH) at++;
  return at;
}
