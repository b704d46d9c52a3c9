/** The file: a JSON envelope around compressed contents, under a random key that the passphrase wraps. */
import { gunzipSync, gzipSync } from 'node:zlib'
import { z } from 'zod'
import { hasCode, StudioError } from '../../../shared/api/errors.ts'
import { isObject, MAX_JSON_BYTES, parseJson } from '../../support/json.ts'
import { decodeText } from '../../support/text.ts'
import { isUsableCost, Vault } from '../../crypto/vault.ts'
import { formatSize, readLimitedFile } from '../../support/files.ts'
import type { Contents } from './contents.ts'
import { salvage } from './salvage.ts'

const FORMAT = 'crownstone-studio-backup'
const VERSION = 3
const MAX_CONTENTS_BYTES = 16 * 1024 * 1024
/** Authenticates the format and version. A changed cost or salt needs no such check, since it yields another key. */
const contextOf = (version: number): string => `${FORMAT} ${version}`

const base64 = z.string().transform((text) => Buffer.from(text, 'base64'))
const envelopeSchema = z.object({
  version: z.int().min(1).max(VERSION),
  cost: z.int().refine(isUsableCost),
  salt: base64,
  sealedKey: base64,
  /** The site and its keys once more, which survive damage to `contents`. Version 1 lacks it. */
  site: base64.optional().catch(undefined),
  contents: base64.optional().catch(undefined),
})
export type Envelope = z.infer<typeof envelopeSchema>

const toBase64 = (bytes: Uint8Array): string => Buffer.from(bytes).toString('base64')

function damaged(): StudioError {
  return new StudioError(
    'INVALID_INPUT',
    'The backup is damaged or incomplete. Nothing was changed.',
    'Copy it again, or use another backup.',
  )
}

/** Does the slow part first, so that the contents can be read and sealed in one go. */
export async function backupSealer(
  passphrase: string,
  cost: number,
): Promise<(contents: Contents) => string> {
  const vault = new Vault()
  const { salt, sealedKey } = await vault.wrap(passphrase, cost)
  return (contents) => {
    const plain = Buffer.from(JSON.stringify(contents))
    const site = JSON.stringify({ madeAt: contents.madeAt, site: contents.site })
    const envelope = {
      format: FORMAT,
      version: VERSION,
      cost,
      salt: toBase64(salt),
      sealedKey: toBase64(sealedKey),
      site: toBase64(vault.seal(gzipSync(site), contextOf(VERSION))),
      contents: toBase64(vault.seal(gzipSync(plain), contextOf(VERSION))),
    }
    const text = `${JSON.stringify(envelope, null, 2)}\n`
    if (plain.length <= MAX_CONTENTS_BYTES && text.length <= MAX_JSON_BYTES) return text
    throw new StudioError(
      'FILE_TOO_LARGE',
      `The backup would exceed ${formatSize(MAX_JSON_BYTES)}, or ${formatSize(MAX_CONTENTS_BYTES)} unpacked.`,
      'Remove profiles that you do not need, and export the keys meanwhile.',
    )
  }
}

/** `contents` comes last, so a file that is cut short or garbled there still has all that is before it. */
function parseEnvelope(bytes: Uint8Array, text: string): unknown {
  try {
    return parseJson(bytes, damaged)
  } catch {
    const head = text.slice(0, text.lastIndexOf(',', text.indexOf('"contents"')))
    return parseJson(Buffer.from(`${head}}`), damaged)
  }
}

/** All that can be checked without the passphrase. */
export function readEnvelope(path: string): Envelope {
  const bytes = readLimitedFile(path, MAX_JSON_BYTES, 'backup')
  const { text } = decodeText(bytes)
  const document = text.includes(FORMAT) ? parseEnvelope(bytes, text) : undefined
  if (!isObject(document) || document.format !== FORMAT) {
    throw new StudioError(
      'INVALID_INPUT',
      `The file "${path}" is not a site backup.`,
      'Give a backup that Crownstone Studio made. A key file or a cloud export is imported instead.',
    )
  }
  if (typeof document.version === 'number' && document.version > VERSION) {
    throw new StudioError(
      'INVALID_INPUT',
      `The backup is of version ${document.version}, and this release reads up to ${VERSION}.`,
      'Update Crownstone Studio.',
    )
  }
  const { data } = envelopeSchema.safeParse(document)
  if (!data) throw damaged()
  return data
}

export async function openEnvelope(envelope: Envelope, passphrase: string): Promise<Contents> {
  const vault = await Vault.unwrap(envelope, passphrase).catch((error: unknown) => {
    if (!hasCode(error, 'WRONG_PASSPHRASE')) throw error
    throw new StudioError(
      'WRONG_PASSPHRASE',
      'The passphrase does not open this backup. Nothing was changed.',
      'Give the one that it was made with. If that fails too, the file is damaged.',
    )
  })
  function read(sealed: Uint8Array | undefined): Contents | null {
    const packed = sealed && vault.unseal(sealed, contextOf(envelope.version))
    if (!packed) return null
    try {
      return salvage(JSON.parse(gunzipSync(packed, { maxOutputLength: MAX_CONTENTS_BYTES }).toString()))
    } catch {
      // The parser's own message could quote a key.
      return null
    }
  }
  const contents = read(envelope.contents) ?? read(envelope.site)
  if (!contents) throw damaged()
  return contents
}
