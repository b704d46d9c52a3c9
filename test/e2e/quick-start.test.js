import { join } from 'node:path'
import { expect, test } from 'vitest'
import { commandLine, DIST, startNode } from '../support/cli.js'

/** Preloaded. It prints which packages were loaded from node_modules, and what V8 made of the compiled code. */
const WATCH = `const vm = require('node:vm')
const rejected = {}
vm.Script = class extends vm.Script {
  constructor(source, options) {
    super(source, options)
    rejected[require('node:path').basename(options.filename)] = this.cachedDataRejected
  }
}
process.on('exit', () => {
  const paths = Object.keys(require.cache).map((path) => path.replaceAll('\\\\', '/'))
  const names = paths.flatMap((path) => /.*node_modules\\/((@[^/]+\\/)?[^/]+)/.exec(path)?.[1] ?? [])
  console.log(JSON.stringify({ rejected, packages: [...new Set(names)].sort() }))
})`

async function listSettings(...nodeFlags) {
  const { write, workspace } = commandLine()
  const command = [join(DIST, 'bin.cjs'), 'config', 'list', '--json', '--workspace', workspace]
  const { status, lines } = await startNode([...nodeFlags, '-r', write('watch.cjs', WATCH), ...command]).ended
  expect(status).toBe(0)
  return { settings: lines.slice(0, -1), ...lines.at(-1) }
}

test('a command starts from compiled code and loads only SQLite, and works where that code is rejected', async () => {
  // V8 takes compiled code only from the same version with the same flags.
  const [usual, other] = await Promise.all([listSettings(), listSettings('--no-opt')])
  expect(usual.packages, 'Load a package when it is needed').toEqual([
    '@photostructure/sqlite',
    'node-gyp-build',
  ])
  expect([usual.rejected['cli-main.cjs'], other.rejected['cli-main.cjs']]).toEqual([false, true])
  expect(usual.settings).toContainEqual(expect.objectContaining({ name: 'txPower' }))
  expect(other.settings).toEqual(usual.settings)
})
