// What the three systems do differently, for tests that run on all of them.
import { statSync } from 'node:fs'
import { expect, TestRunner } from 'vitest'

export const IS_WINDOWS = process.platform === 'win32'

const WINDOWS_LACKS = {
  signals: 'Windows has no signals that a process can catch',
  modes: 'Windows has access lists, not permission bits',
  pipes: 'Windows has no named pipes among its files',
  devices: 'Windows names a serial port COM3, not by a path',
  shell: 'Windows has no POSIX shell',
  links: 'Windows lets only administrators link to a file',
}

/** Skips the rest of the current test. */
export function skipIf(condition, reason) {
  if (condition) TestRunner.getCurrentTest().context.skip(reason)
}

export const needs = (feature) => skipIf(IS_WINDOWS, WINDOWS_LACKS[feature])

/** On Windows, where a file takes its folder's access list, this only checks that it is there. */
export function expectOwnerOnly(path) {
  const { mode } = statSync(path)
  if (!IS_WINDOWS) expect(mode & 0o777).toBe(0o600)
}

/** After `child.kill(signal)`, which on Windows ends a process without letting it answer. */
export const STATUS_WHEN_STOPPED = IS_WINDOWS ? null : 0
