import { execFileSync, spawn } from 'node:child_process'
import fs from 'node:fs'
import { syncBuiltinESMExports } from 'node:module'
import { join } from 'node:path'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { readLimitedFile, writeFileSafely } from '../../src-main/support/files.ts'
import { scratchFolder } from '../support/scratch.js'
import { refusal } from '../support/refusal.js'
import { expectOwnerOnly, needs } from '../support/systems.js'

function fileWith(content) {
  const path = join(scratchFolder(), 'file')
  fs.writeFileSync(path, content)
  return path
}

describe('readLimitedFile', () => {
  test('reads a file of exactly the limit, and refuses one byte more', () => {
    const content = Uint8Array.from({ length: 200_000 }, (_, i) => i % 251)
    const path = fileWith(content)
    expect(Buffer.from(readLimitedFile(path, 200_000, 'plan')).equals(content)).toBe(true)
    expect(refusal(() => readLimitedFile(path, 199_999, 'plan'))).toMatch(/^FILE_TOO_LARGE.*plan.*195 kB/)
  })

  test('names the cause for a missing file, a folder and an impossible path', () => {
    const folder = scratchFolder()
    const read = (path) => refusal(() => readLimitedFile(path, 10, 'key file'))
    expect(read(join(folder, 'no'))).toMatch(/^FILE_UNREADABLE.*key file.*does not exist.*Check the path/)
    expect(read(folder)).toMatch(/^FILE_UNREADABLE.*is a folder/)
    expect(read(join(folder, 'a\0b'))).toMatch(/^FILE_UNREADABLE/)
  })

  test('names a missing permission', () => {
    needs('modes')
    const path = fileWith('secret')
    fs.chmodSync(path, 0)
    // Root may read anything.
    const isRoot = process.geteuid() === 0
    if (isRoot) process.seteuid(65534)
    try {
      expect(refusal(() => readLimitedFile(path, 10, 'plan'))).toMatch(/permission is denied/)
    } finally {
      if (isRoot) process.seteuid(0)
    }
  })

  /** A pipe whose writing end belongs to a shell that runs `script`. */
  function pipeFrom(script) {
    const path = join(scratchFolder(), 'pipe')
    execFileSync('mkfifo', [path])
    const keepsContent = fs.openSync(path, fs.constants.O_RDONLY | fs.constants.O_NONBLOCK)
    const writingEnd = fs.openSync(path, 'w')
    const writer = spawn('sh', ['-c', script], { stdio: ['ignore', writingEnd, 'ignore'] })
    fs.closeSync(writingEnd)
    onTestFinished(() => {
      writer.kill()
      fs.closeSync(keepsContent)
    })
    return path
  }

  test('reads a pipe to its end, its limit or its deadline; refuses pipes outside Linux', () => {
    needs('pipes')
    const slow = pipeFrom('printf one; sleep 0.1; printf two')
    if (process.platform !== 'linux') {
      expect(refusal(() => readLimitedFile(slow, 10, 'plan'))).toMatch(/not a regular file/)
      return
    }
    expect(Buffer.from(readLimitedFile(slow, 10, 'plan')).toString()).toBe('onetwo')
    expect(refusal(() => readLimitedFile(pipeFrom('exec yes'), 1e6, 'plan'))).toMatch(/^FILE_TOO_LARGE/)
    expect(refusal(() => readLimitedFile(pipeFrom('exec sleep 60'), 10, 'plan', 50))).toMatch(/did not end/)
  })
})

describe('writeFileSafely', () => {
  test('writes a new file with its mode, and leaves nothing beside it', () => {
    const folder = scratchFolder()
    writeFileSafely(join(folder, 'keys.json'), 'é', { overwrite: false, mode: 0o600 })
    expect(fs.readFileSync(join(folder, 'keys.json'), 'utf8')).toBe('é')
    expectOwnerOnly(join(folder, 'keys.json'))
    expect(fs.readdirSync(folder)).toEqual(['keys.json'])
  })

  test('keeps other content unless told to overwrite', () => {
    const path = fileWith('old')
    expect(refusal(() => writeFileSafely(path, 'new', { overwrite: false }))).toMatch(/^FILE_EXISTS/)
    expect(fs.readFileSync(path, 'utf8')).toBe('old')
    writeFileSafely(path, 'new', { overwrite: true })
    expect(fs.readFileSync(path, 'utf8')).toBe('new')
  })

  test('takes identical content, and still applies the mode', () => {
    const path = fileWith('same')
    writeFileSafely(path, 'same', { overwrite: false, mode: 0o600 })
    expectOwnerOnly(path)
  })

  test('replaces the file behind a link, and keeps its mode', () => {
    needs('links')
    const path = fileWith('old')
    fs.chmodSync(path, 0o600)
    fs.symlinkSync(path, `${path}.link`)
    writeFileSafely(`${path}.link`, 'new', { overwrite: true })
    expect(fs.readFileSync(path, 'utf8')).toBe('new')
    expectOwnerOnly(path)
  })

  /** As on Windows, where a rename over a file that is open fails with EPERM. */
  function lockFor(attempts) {
    const rename = fs.renameSync
    vi.spyOn(process, 'platform', 'get').mockReturnValue('win32')
    vi.spyOn(fs, 'renameSync').mockImplementation((from, to) => {
      if (attempts-- > 0) throw Object.assign(new Error('operation not permitted'), { code: 'EPERM' })
      rename(from, to)
    })
    syncBuiltinESMExports()
    onTestFinished(() => (vi.restoreAllMocks(), syncBuiltinESMExports()))
  }

  test('waits out a brief lock', () => {
    const path = fileWith('old')
    lockFor(2)
    writeFileSafely(path, 'new', { overwrite: true })
    expect(fs.readFileSync(path, 'utf8')).toBe('new')
  })

  test('says that a file is open elsewhere, and leaves it whole', () => {
    const path = fileWith('old')
    lockFor(Infinity)
    expect(refusal(() => writeFileSafely(path, 'new', { overwrite: true }))).toMatch(
      /^FILE_UNWRITABLE.*Excel, has it open.*Close it there/,
    )
    expect([fs.readFileSync(path, 'utf8'), fs.readdirSync(join(path, '..'))]).toEqual(['old', ['file']])
  })

  test('refuses a missing folder, a folder and a pipe', () => {
    const folder = scratchFolder()
    const write = (path) => refusal(() => writeFileSafely(path, 'x', { overwrite: true }))
    expect(write(join(folder, 'no', 'file'))).toMatch(/^FILE_UNWRITABLE.*folder does not exist/)
    expect(write(folder)).toMatch(/^FILE_UNWRITABLE.*is a folder/)
    needs('pipes')
    execFileSync('mkfifo', [join(folder, 'pipe')])
    expect(write(join(folder, 'pipe'))).toMatch(/^FILE_UNWRITABLE.*not a regular file/)
    expect(fs.readdirSync(folder)).toEqual(['pipe'])
  })
})
