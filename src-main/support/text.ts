import { isUtf8 } from 'node:buffer'
import { createRequire } from 'node:module'
import type Iconv from 'iconv-lite'
import { StudioError } from '../../shared/api/errors.ts'

export interface DecodedText {
  text: string
  /** True when the bytes are not Unicode and no encoding was named, so that they were read as Windows-1252. */
  guessed: boolean
}

// UTF-32LE stands before UTF-16LE, whose mark starts the same.
const WIDE_MARKS: [mark: string, encoding: string][] = [
  ['\xff\xfe\0\0', 'utf-32le'],
  ['\0\0\xfe\xff', 'utf-32be'],
  ['\xff\xfe', 'utf-16le'],
  ['\xfe\xff', 'utf-16be'],
]
const UTF8_MARK = '\xef\xbb\xbf'

/** Whether the bytes open with a signature, written with one character a byte. */
export function startsWith(bytes: Uint8Array, signature: string): boolean {
  return [...signature].every((character, i) => bytes[i] === character.charCodeAt(0))
}

/** Text has no zero bytes, except in UTF-16, where each digit, delimiter and Latin letter has one. */
function unmarkedUtf16(bytes: Uint8Array): string | undefined {
  let even = 0
  let odd = 0
  bytes.subarray(0, 4096).forEach((byte, i) => {
    if (byte === 0 && i % 2 === 0) even++
    else if (byte === 0) odd++
  })
  if (odd > 2 * even + 1) return 'utf-16le'
  return even > 2 * odd + 1 ? 'utf-16be' : undefined
}

const require = createRequire(import.meta.url)

function decodeWithTables(bytes: Uint8Array, encoding: string): string {
  // Loaded at need: most files are UTF-8, and it would slow every start.
  const iconv = require('iconv-lite') as typeof Iconv
  // iconv-lite also has two codecs that are no character sets.
  if (!iconv.encodingExists(encoding) || /hex|base\W*64/i.test(encoding)) {
    throw new StudioError(
      'INVALID_INPUT',
      `The encoding ${quote(encoding)} is not known.`,
      'Give a name such as utf-8, utf-16le, windows-1250, windows-1252, macintosh or cp850.',
    )
  }
  return iconv.decode(bytes, encoding)
}

function decodeAs(bytes: Uint8Array, encoding: string): string {
  const text = encoding === 'utf-8' ? new TextDecoder().decode(bytes) : decodeWithTables(bytes, encoding)
  // DOS programs end a file with Ctrl-Z.
  return text.endsWith('\x1a') ? text.slice(0, -1) : text
}

/**
 * Decodes a user's file. A byte-order mark decides; then `encoding`; then UTF-16 or UTF-8 if the bytes fit;
 * and last Windows-1252. Throws INVALID_INPUT for an `encoding` that is unknown or does not fit.
 */
export function decodeText(bytes: Uint8Array, encoding?: string): DecodedText {
  const wide = WIDE_MARKS.find(([mark]) => startsWith(bytes, mark))
  if (wide) return { text: decodeAs(bytes, wide[1]), guessed: false }

  const hasMark = startsWith(bytes, UTF8_MARK)
  const body = hasMark ? bytes.subarray(UTF8_MARK.length) : bytes
  const fitsUtf8 = isUtf8(body)
  if (encoding !== undefined && !(hasMark && fitsUtf8)) {
    const text = decodeAs(body, encoding)
    // The decoder writes U+FFFD for bytes that it cannot read; UTF-8 may also spell that character out.
    const misfit = fitsUtf8 && /^utf\W*8$/i.test(encoding) ? -1 : text.indexOf('\ufffd')
    if (misfit < 0) return { text, guessed: false }
    throw new StudioError(
      'INVALID_INPUT',
      `Line ${lineAt(text, misfit)} is not text in the encoding ${quote(encoding)}.`,
      'Name the encoding that the file was saved in, or save it as UTF-8.',
    )
  }
  const unicode = unmarkedUtf16(body) ?? (fitsUtf8 ? 'utf-8' : undefined)
  return { text: decodeAs(body, unicode ?? 'windows-1252'), guessed: unicode === undefined }
}

/** The line, from 1, that holds the character at `offset`. */
export function lineAt(text: string, offset: number): number {
  return text.slice(0, offset).split(/\r\n|\r|\n/).length
}

/**
 * One line of text as a person sees it: invisible characters gone, any run of spaces, line breaks and control
 * characters one space, accents composed. Joiners stay between visible characters, where Persian and emoji need them.
 */
export function cleanText(text: string): string {
  return text
    .replace(/(?![\u200c\u200d])\p{Cf}/gu, '')
    .replace(/[\u200c\u200d]+/g, (run) => run.charAt(0))
    .replace(/[\s\p{Cc}]+/gu, ' ')
    .replace(/(?<=^| )[\u200c\u200d]|[\u200c\u200d](?= |$)/g, '')
    .replace(/ +/g, ' ')
    .trim()
    .normalize('NFC')
}

/** A user's text for a message: in quotes, on one line, and cut when it is long. */
export function quote(text: string): string {
  const characters = [...cleanText(text.slice(0, 200))]
  return `"${characters.slice(0, 40).join('')}${characters.length > 40 ? '…' : ''}"`
}

/** "a, b, c and 12 more": a list for a message, which stays short however long `items` is. */
export function shortList(items: readonly (string | number)[], most = 8): string {
  const rest = items.length - most
  return items.slice(0, most).join(', ') + (rest > 0 ? ` and ${rest} more` : '')
}
