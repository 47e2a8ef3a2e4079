import { isUtf8 } from 'node:buffer';
import type { LineError } from './parsed-file';

/** CR CR LF is what a Windows program writes when it translates line ends twice. */
const LINE_END = /\r\r\n|\r\n|[\r\u0085]/g;
const UTF8_SEQUENCE = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}/;
const SAVE = 'save it as UTF-8';

function lineAt(text: string, offset: number): number {
  return text.slice(0, offset).replace(LINE_END, '\n').split('\n').length;
}

function fromUtf16(bytes: Buffer, bigEndian: boolean): string | LineError {
  const whole = Buffer.from(bytes.subarray(0, bytes.length - (bytes.length % 2)));
  const text = (bigEndian ? whole.swap16() : whole).toString('utf16le');
  if (whole.length === bytes.length && text.isWellFormed()) return text;
  const broken = /\p{Cs}/u.exec(text)?.index ?? text.length;
  return { line: lineAt(text, broken), message: `the file is UTF-16, but broken here; ${SAVE}` };
}

function fromUtf32(bytes: Buffer, bigEndian: boolean): string | LineError {
  let text = '';
  for (let at = 0; at < bytes.length; at += 4) {
    const isWhole = at + 4 <= bytes.length;
    const point = isWhole ? bytes[bigEndian ? 'readUInt32BE' : 'readUInt32LE'](at) : Infinity;
    if (point > 0x10ffff || (point >= 0xd800 && point <= 0xdfff)) {
      const line = lineAt(text, text.length);
      return { line, message: `the file is UTF-32, but broken here; ${SAVE}` };
    }
    text += String.fromCodePoint(point);
  }
  return text;
}

function fromWindows1252(bytes: Buffer): string | LineError {
  const raw = bytes.toString('latin1');
  if (UTF8_SEQUENCE.test(raw)) {
    const line = raw.split(/\r\n|\r|\n/).findIndex((text) => !isUtf8(Buffer.from(text, 'latin1')));
    const message = `this line is not UTF-8, though other text in the file is; ${SAVE} throughout`;
    return { line: line + 1, message };
  }
  // Unless it streams, Node 20 decodes this as Latin-1, and loses € and the curly quotes.
  return new TextDecoder('windows-1252').decode(bytes, { stream: true });
}

function fromAnyEncoding(bytes: Buffer): string | LineError {
  const start = bytes.toString('hex', 0, 4);
  if (start === '504b0304' || start === 'd0cf11e0') {
    return { line: 1, message: 'this is a workbook or an archive, not text; save it as CSV' };
  }
  if (start === 'fffe0000' || start === '0000feff') return fromUtf32(bytes, start === '0000feff');
  if (/^(fffe|feff)/.test(start)) return fromUtf16(bytes, start.startsWith('feff'));
  // Without a byte-order mark, recognize UTF-16 by the zero byte in each ASCII character.
  if (/^(..00){2}/.test(start)) return fromUtf16(bytes, false);
  if (/^(00..){2}/.test(start)) return fromUtf16(bytes, true);
  return isUtf8(bytes) ? bytes.toString('utf8') : fromWindows1252(bytes);
}

/**
 * Decodes a file, dropping any byte-order mark and turning every line end into `\n`, or returns an
 * error. Reads UTF-8, UTF-16 and UTF-32, and assumes Windows-1252 for anything else.
 */
export function decodeText(bytes: Uint8Array): string | LineError {
  const text = fromAnyEncoding(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length));
  if (typeof text !== 'string') return text;
  const zero = text.indexOf('\0');
  if (zero >= 0) {
    const message = `the file holds a zero byte, so it is not text in one encoding; ${SAVE}`;
    return { line: lineAt(text, zero), message };
  }
  // DOS's `copy` ends a file with Ctrl-Z.
  const body = text.endsWith('\x1a') ? text.slice(0, -1) : text;
  return body.replace(/^\ufeff+/, '').replace(LINE_END, '\n');
}
