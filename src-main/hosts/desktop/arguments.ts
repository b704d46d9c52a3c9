import { resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import { parseArgs } from 'node:util'
import { isOfType } from '../../../shared/api/file-types.ts'

interface Arguments {
  options: { workspace?: string; radio?: string; adapter?: string; port?: string }
  demo: boolean
  /** The backup or capture that was double-clicked, as a full path. */
  file: string | undefined
}

/** A Linux file manager may give a URL. */
function pathOf(argument: string): string {
  try {
    return fileURLToPath(argument)
  } catch {
    return resolve(argument)
  }
}

/** Electron adds switches of its own, and the app's folder under `npm start`. They are passed over. */
export function readArguments(): Arguments {
  const text = { type: 'string' } as const
  const options = { workspace: text, radio: text, adapter: text, port: text }
  const { values, positionals } = parseArgs({ args: process.argv.slice(1), options, strict: false })
  return {
    options: Object.fromEntries(Object.entries(values).filter(([, value]) => typeof value === 'string')),
    demo: values.demo === true,
    file: positionals.map(pathOf).find((path) => isOfType(path, 'backup') || isOfType(path, 'capture')),
  }
}
