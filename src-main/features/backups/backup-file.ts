/** The file: a JSON envelope around compressed contents, under a random key that the passphrase wraps. */
import { gunzipSync, gzipSync } from 'node:zlib'
import { z } from 'zod'
import { hasCode, StudioError } from '../../../shared/api/errors.ts'
import { isObject, MAX_JSON_BYTES, parseJson } from '../../support/json.ts'
import { decodeText } from '../../support/text.ts'
import { isUsableCost, Vault } from '../../crypto/vault.ts'
import { formatSize, readLimitedFile } from '../../support/files.ts'
import { contentsSchema } from './contents.ts'
import type { Contents } from './contents.ts'

const FORMAT = 'crownstone-studio-backup'
const VERSION = 2
const MAX_CONTENTS_BYTES = 16 * 1024 * 1024
/** Authenticates the format and version. The cost and salt need none: with others, the key is another. */
const contextOf = (version: number): string => `${FORMAT} ${version}`

const base64 = z.string().transform((text) => Buffer.from(text, 'base64'))
const envelopeSchema = z.object({
  version: z.int().min(1).max(VERSION),
  cost: z.int().refine(isUsableCost),
  salt: base64,
  sealedKey: base64,
  contents: base64,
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
    // Checked as a reader would, so that no backup is written that cannot be restored.
    const plain = Buffer.from(JSON.stringify(contentsSchema.parse(contents)))
    const envelope = {
      format: FORMAT,
      version: VERSION,
      cost,
      salt: toBase64(salt),
      sealedKey: toBase64(sealedKey),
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

/** All that can be checked without the passphrase. */
export function readEnvelope(path: string): Envelope {
  const bytes = readLimitedFile(path, MAX_JSON_BYTES, 'backup')
  const document = decodeText(bytes).text.includes(FORMAT) ? parseJson(bytes, damaged) : undefined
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
  const packed = vault.unseal(envelope.contents, contextOf(envelope.version))
  if (!packed) throw damaged()
  try {
    return contentsSchema.parse(
      JSON.parse(gunzipSync(packed, { maxOutputLength: MAX_CONTENTS_BYTES }).toString()),
    )
  } catch {
    // The parsers' own messages could quote a key.
    throw damaged()
  }
}
