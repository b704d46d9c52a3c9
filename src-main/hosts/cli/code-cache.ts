/**
 * Loads the built command line from V8's compiled form, which the build leaves beside each file. Compiling
 * would be a fifth of a short command's run. Any other Node than the build's takes the source.
 */
import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { Script } from 'node:vm'

/** The build sets it and runs a few commands, so that the saved form holds the functions that they called. */
const isSaving = process.env.CROWNSTONE_STUDIO_SAVE_CODE_CACHE === '1'

/** A package may be built on another computer, and V8 does not check which processor the code was saved for. */
const MAKER = `${process.version}-${process.platform}-${process.arch}`

const loaded = new Map<string, { exports: unknown }>()

function compile(filename: string): Script {
  const source = `(function (exports, require, module, __filename, __dirname) {${readFileSync(filename, 'utf8')}\n})`
  const cache = `${filename}.${MAKER}.cache`
  const cachedData = existsSync(cache) ? readFileSync(cache) : undefined
  const script = new Script(source, { filename, cachedData })
  if (isSaving) process.setMaxListeners(0).on('exit', () => writeFileSync(cache, script.createCachedData()))
  return script
}

/** The files that it requires come this way too; packages and Node's own modules come from `requireOthers`. */
export function requireCompiled(filename: string, requireOthers: (id: string) => unknown): unknown {
  const known = loaded.get(filename)
  if (known) return known.exports
  const module = { exports: {} }
  loaded.set(filename, module)
  const folder = dirname(filename)
  const require = (id: string): unknown =>
    id.startsWith('./') ? requireCompiled(join(folder, id), requireOthers) : requireOthers(id)
  compile(filename).runInThisContext()(module.exports, require, module, filename, folder)
  return module.exports
}
