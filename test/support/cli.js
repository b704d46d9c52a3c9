import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { existsSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { onTestFinished } from 'vitest'
import { Workspace } from '../../src-main/workspace/workspace.ts'
import { scratchFolder } from './scratch.js'

export const ROOT = fileURLToPath(new URL('../..', import.meta.url))
export const DIST = process.env.STUDIO_DIST ?? join(ROOT, 'dist')
export const PASSPHRASE = 'correct horse'

/** Starts Node, and kills it at the end of the test if it still runs. */
export function startNode(args, { env = {}, input = '', cwd } = {}) {
  const child = spawn(process.execPath, args, { env: { ...process.env, ...env }, cwd })
  const output = { stdout: '', stderr: '' }
  for (const stream of ['stdout', 'stderr']) {
    child[stream].setEncoding('utf8').on('data', (text) => (output[stream] += text))
  }
  child.stdin.on('error', () => {}).end(input)
  const ended = once(child, 'close').then(([status, signal]) => ({
    status,
    signal,
    ...output,
    get lines() {
      return output.stdout.split('\n').filter(Boolean).map(JSON.parse)
    },
  }))
  onTestFinished(() => (child.kill('SIGKILL'), ended))

  /** Resolves with the match once the stream has printed it. */
  const printed = (stream, pattern) =>
    new Promise((resolve, reject) => {
      const check = () => pattern.test(output[stream]) && resolve(pattern.exec(output[stream]))
      child[stream].on('data', check)
      check()
      ended.then(() => reject(new Error(`It ended without printing ${pattern}:\n${output.stderr}`)))
    })
  return { child, ended, printed }
}

/** A vault keeps the cost that it was made with, and at full cost every command spends half a second opening it. */
export async function makeCheapVault(folder) {
  const workspace = Workspace.open(folder, 2)
  await workspace.unlock(PASSPHRASE)
  workspace.close()
}

/** The built command line, in a folder and workspace of its own. With `ownVault` it makes the vault itself. */
export function commandLine({ ownVault = false } = {}) {
  const folder = scratchFolder()
  const workspace = join(folder, 'workspace')
  const start = (args, options = {}) =>
    startNode([join(DIST, 'bin.cjs'), ...args, '--workspace', workspace], {
      cwd: folder,
      ...options,
      env: { CROWNSTONE_STUDIO_PASSPHRASE: PASSPHRASE, ...options.env },
    })
  function write(name, content) {
    writeFileSync(join(folder, name), content)
    return join(folder, name)
  }
  async function run(args, options) {
    const makesSite = args[0] === 'site' && ['create', 'import'].includes(args[1]) && !options?.env
    if (makesSite && !ownVault && !existsSync(workspace)) await makeCheapVault(workspace)
    return start([...args, '--json'], options).ended
  }

  /** For a command that listens. A busy computer may hear too little, so it listens longer until `isEnough`. */
  async function listen(args, seconds, isEnough, options) {
    for (let factor = 1; ; factor *= 2) {
      const result = await run([...args, '--seconds', `${seconds * factor}`], options)
      if (isEnough(result.lines) || factor === 8) return result
    }
  }
  return { folder, workspace, start, write, run, listen }
}
