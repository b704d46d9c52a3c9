#!/usr/bin/env node
import { CommanderError } from 'commander'
import type { Command } from 'commander'
import { toStudioError } from '../../../shared/api/errors.ts'
import { EXIT, reportError } from './output.ts'
import { rootCommand } from './root.ts'

/** Scripts run these two over and over, so they do not wait for the other commands to load. */
async function programFor([first, second]: string[]): Promise<Command> {
  if (first === '--version') return rootCommand()
  if (first !== 'decode' || second !== 'advertisement') return (await import('./program.ts')).buildProgram()
  const program = rootCommand()
  const { addCommands } = await import('./groups/core.ts')
  addCommands(program)
  return program
}

// A reader such as `head` may stop listening. The job goes on, so that no stone is left half done.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {})

try {
  const program = await programFor(process.argv.slice(2))
  await program.parseAsync()
} catch (thrown) {
  if (thrown instanceof CommanderError) {
    process.exitCode = thrown.exitCode === 0 ? EXIT.done : EXIT.badInput
  } else {
    const error = toStudioError(thrown)
    reportError(error)
    process.exitCode = error.kind === 'input' ? EXIT.badInput : EXIT.failed
  }
}
