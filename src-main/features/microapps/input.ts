/** What the user gives: a microapp's file, or a message for it. */
import { basename } from 'node:path'
import type { MicroappFile } from '../../../shared/api/microapps.ts'
import { fromHex } from '../../../shared/bytes.ts'
import { MAX_FILE_SIZE, readMicroapp } from '../../../shared/protocol/microapps.ts'
import type { Microapp } from '../../../shared/protocol/microapps.ts'
import { checkMessage } from '../../stone/microapps.ts'
import { readLimitedFile } from '../../support/files.ts'

export interface LoadedMicroapp extends Microapp {
  file: MicroappFile
}

export function loadMicroapp(path: string): LoadedMicroapp {
  const fileName = basename(path)
  const app = readMicroapp(readLimitedFile(path, MAX_FILE_SIZE, 'microapp'), `"${fileName}"`)
  const { size, buildVersion, sdkMajor, sdkMinor, checksum, headerChecksum } = app.header
  return {
    ...app,
    file: { fileName, size, buildVersion, sdk: `${sdkMajor}.${sdkMinor}`, checksum, headerChecksum },
  }
}

/** Text goes as UTF-8. */
export function messageBytes(message: string, isHex = false): Uint8Array {
  const bytes = isHex ? fromHex(message.replace(/\s/g, '')) : new TextEncoder().encode(message)
  checkMessage(bytes)
  return bytes
}
