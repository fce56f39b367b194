/** Leaves room, within GitHub's 65,535 bytes, for a marker and for the reply in the same comment. */
export const REPORT_BYTES = 52_000;

/** Reports are limited in characters and GitHub counts bytes, of which a character can have three. */
export function fitted(render: (maxLength: number) => string, bytes: number = REPORT_BYTES): string {
  const text = render(Math.floor(bytes * 0.9));
  return Buffer.byteLength(text) <= bytes ? text : render(Math.floor(bytes / 3.5));
}
