import { randomBytes } from 'node:crypto'
import * as fs from 'node:fs'
import type { Conversion } from '../../../shared/api/captures.ts'
import { StudioError } from '../../../shared/api/errors.ts'
import { refuseWorkspaceDatabase } from '../../support/workspace-files.ts'
import { advertisementIn, encodeHeader, encodeLine } from './files/capture-format.ts'
import type { CaptureHeader, CaptureRecord } from './files/capture-format.ts'
import { FileWriter } from './files/file-writer.ts'
import { PCAP_HEADER, pcapFrames } from './files/write-pcap.ts'
import { survey } from './survey.ts'

export interface ConvertRequest {
  path: string
  out: string
  overwrite?: boolean
}

interface Output {
  header(source: CaptureHeader): Uint8Array
  /** Null for a record that the format cannot hold. */
  encode(record: CaptureRecord): Uint8Array | null
}

function refuseToReplace({ path, out, overwrite }: ConvertRequest): void {
  refuseWorkspaceDatabase(out, 'FILE_UNWRITABLE')
  if (!fs.existsSync(out)) return
  const remedy = 'Choose another name.'
  if (!fs.statSync(out).isFile())
    throw new StudioError('FILE_UNWRITABLE', `"${out}" is not a regular file.`, remedy)
  if (fs.existsSync(path) && fs.realpathSync(path) === fs.realpathSync(out)) {
    throw new StudioError('INVALID_INPUT', `"${out}" is the file that is being read.`, remedy)
  }
  if (!overwrite) throw new StudioError('FILE_EXISTS', `The file "${out}" exists already.`, remedy)
}

/** Writes a draft beside the target, so that a failure leaves what was there. */
async function convert(request: ConvertRequest, output: Output): Promise<Conversion> {
  const { path, out } = request
  refuseToReplace(request)
  const draft = `${out}.${randomBytes(3).toString('hex')}.part`
  let writer: FileWriter | undefined
  let written = 0
  try {
    const { summary } = await survey(path, (header) => {
      const file = (writer = new FileWriter(draft, output.header(header), false))
      return (record) => {
        const bytes = output.encode(record)
        if (!bytes) return
        file.write(bytes)
        written++
      }
    }).finally(() => writer?.close())
    if (written === 0) {
      const remedy = 'Record while something scans for Bluetooth LE devices.'
      throw new StudioError(
        'INVALID_INPUT',
        `"${path}" holds no advertisements. Nothing was written.`,
        remedy,
      )
    }
    refuseToReplace(request)
    fs.renameSync(draft, out)
    return { ...summary, out, written }
  } finally {
    if (writer) fs.rmSync(draft, { force: true })
  }
}

export function importLog(request: ConvertRequest): Promise<Conversion> {
  return convert(request, { header: encodeHeader, encode: encodeLine })
}

export function exportPcap(request: ConvertRequest): Promise<Conversion> {
  return convert(request, {
    header: () => PCAP_HEADER,
    encode(record) {
      const advertisement = advertisementIn(record)
      return advertisement && pcapFrames(record.at, advertisement)
    },
  })
}
