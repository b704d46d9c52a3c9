/** Conveniences that the app keeps between launches. Losing one must never be an error. */
import { join } from 'node:path'
import { app as electron } from 'electron'
import type { ZodType } from 'zod'
import { readLimitedFile, writeFileSafely } from '../../support/files.ts'

const MAX_FILE_BYTES = 64 * 1024

const pathOf = (name: string): string => join(electron.getPath('userData'), name)

export function recall<T>(name: string, schema: ZodType<T>): T | null {
  try {
    return schema.parse(
      JSON.parse(Buffer.from(readLimitedFile(pathOf(name), MAX_FILE_BYTES, name)).toString()),
    )
  } catch {
    return null
  }
}

export function remember(name: string, value: unknown): void {
  try {
    writeFileSafely(pathOf(name), JSON.stringify(value), { overwrite: true })
  } catch {
    // The next launch starts from the defaults.
  }
}
