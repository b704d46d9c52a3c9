import { Command, CommanderError } from 'commander'
import { toStudioError } from '../../../shared/api/errors.ts'
import { VERSION } from '../../support/version.ts'
import { EXIT, reportError } from './output.ts'

interface CommandGroup {
  addCommands(program: Command): void
}

/** The program with its global options, and no commands yet. */
function rootCommand(): Command {
  return new Command('crownstone-studio')
    .description('Set up and diagnose Crownstone smart plugs, without a cloud.')
    .version(VERSION)
    .exitOverride()
    .configureHelp({ showGlobalOptions: true })
    .showHelpAfterError('Add --help to see how to use it.')
    .option('--workspace <dir>', "where sites live (default: the system's application data folder)")
    .option('--radio <radio>', 'auto, none, sim[:N] or hci-uart:PATH', 'auto')
    .option('--adapter <address>', 'which Bluetooth adapter to use, on Linux')
    .option('--port <port>', 'a Crownstone USB dongle: PATH, tcp://HOST:PORT or sim')
    .option('--json', 'one JSON object a line on standard output')
}

export function programOf(groups: CommandGroup[]): Command {
  const program = rootCommand()
  for (const group of groups) group.addCommands(program)
  return program
}

/** Runs the process's arguments against these commands, and sets its exit status. */
export async function runProgram(groups: CommandGroup[]): Promise<void> {
  // A reader such as `head` may stop listening. The job goes on, so that no stone is left half done.
  for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {})
  try {
    // Named, or commander would take the script for a command when the desktop app's binary runs it.
    await programOf(groups).parseAsync(process.argv)
  } catch (thrown) {
    if (thrown instanceof CommanderError) {
      process.exitCode = thrown.exitCode === 0 ? EXIT.done : EXIT.badInput
    } else {
      const error = toStudioError(thrown)
      reportError(error)
      process.exitCode = error.kind === 'input' ? EXIT.badInput : EXIT.failed
    }
  }
}
