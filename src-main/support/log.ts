import { appendFileSync, mkdirSync, readFileSync, renameSync, statSync } from 'node:fs'
import { dirname } from 'node:path'
import type { Clock } from './clock.ts'

export const MAX_LOG_BYTES = 512 * 1024
/** The current file and two older ones. */
const FILES = 3
const MAX_LINE_LENGTH = 1000

/** No message should hold a key. This covers one that a user typed into the wrong field. */
export function hideKeys(text: string): string {
  return text.replace(/[0-9a-f]{32,}/gi, '[hidden]')
}

/** A text log of bounded size. It never fails the work that it records. */
export class RotatingLog {
  private readonly paths: string[]

  constructor(
    path: string,
    private readonly clock: Clock,
  ) {
    this.paths = Array.from({ length: FILES }, (_, age) => (age ? `${path}.${age}` : path))
  }

  write(message: string): void {
    const [path] = this.paths as [string]
    const text = hideKeys(message)
      .replace(/\p{Cc}+/gu, ' ')
      .slice(0, MAX_LINE_LENGTH)
    const line = `${new Date(this.clock.now()).toISOString()} ${text}\n`
    try {
      mkdirSync(dirname(path), { recursive: true, mode: 0o700 })
      if (sizeOf(path) + Buffer.byteLength(line) > MAX_LOG_BYTES) this.rotate()
      appendFileSync(path, line, { mode: 0o600 })
    } catch {
      // A full disk shows in the work itself, and in the doctor's checks.
    }
  }

  /** Oldest line first. */
  read(): string {
    const ours = this.paths.filter((path) => sizeOf(path) > 0 && sizeOf(path) <= 2 * MAX_LOG_BYTES)
    return ours
      .toReversed()
      .map((path) => readFileSync(path, 'utf8'))
      .join('')
  }

  private rotate(): void {
    for (let age = FILES - 1; age > 0; age--) {
      if (sizeOf(this.paths[age - 1]!) > 0) renameSync(this.paths[age - 1]!, this.paths[age]!)
    }
  }
}

function sizeOf(path: string): number {
  try {
    return statSync(path).size
  } catch {
    return 0
  }
}
