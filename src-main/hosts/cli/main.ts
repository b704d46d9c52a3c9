#!/usr/bin/env node
import { CommanderError } from 'commander'
import { toStudioError } from '../../../shared/api/errors.ts'
import { EXIT, reportError } from './output.ts'
import { buildProgram } from './program.ts'

// A reader such as `head` may stop listening. The job goes on, so that no stone is left half done.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {})

try {
  await buildProgram().parseAsync()
} catch (thrown) {
  if (thrown instanceof CommanderError) {
    process.exitCode = thrown.exitCode === 0 ? EXIT.done : EXIT.badInput
  } else {
    const error = toStudioError(thrown)
    reportError(error)
    process.exitCode = error.kind === 'input' ? EXIT.badInput : EXIT.failed
  }
}
