import { createInterface } from 'node:readline/promises'
import { Writable } from 'node:stream'
import { StudioError } from '../../../shared/api/errors.ts'
import type { Cancel } from '../../support/clock.ts'

const ANSWER_TIMEOUT_MS = 10 * 60_000

/** Without a terminal nothing prompts. */
export function hasTerminal(): boolean {
  return process.stdin.isTTY && process.stderr.isTTY
}

export async function ask(question: string, { hidden = false } = {}): Promise<string> {
  const output = hidden ? new Writable({ write: (_chunk, _encoding, done) => done() }) : process.stderr
  const lines = createInterface({ input: process.stdin, output, terminal: true, historySize: 0 })
  const givenUp = new AbortController()
  const timer = setTimeout(() => givenUp.abort(), ANSWER_TIMEOUT_MS)
  lines.on('SIGINT', () => givenUp.abort()).on('close', () => givenUp.abort())
  if (hidden) process.stderr.write(question)
  try {
    return await lines.question(question, { signal: givenUp.signal })
  } catch {
    throw new StudioError(
      'CONFIRMATION_REQUIRED',
      'No answer was given. Nothing was changed.',
      'Run it again.',
    )
  } finally {
    clearTimeout(timer)
    lines.close()
    if (hidden) process.stderr.write('\n')
  }
}

/** Takes over Ctrl-C and termination until cancelled. */
export function onInterrupt(listener: (signal: NodeJS.Signals) => void): Cancel {
  process.on('SIGINT', listener).on('SIGTERM', listener)
  return () => void process.off('SIGINT', listener).off('SIGTERM', listener)
}

export function untilInterrupted(): Promise<void> {
  return new Promise((resolve) => {
    const stop = onInterrupt(() => {
      stop()
      resolve()
    })
  })
}
