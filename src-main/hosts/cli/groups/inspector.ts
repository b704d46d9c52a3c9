import { Argument } from 'commander'
import type { Command } from 'commander'
import { SAMPLE_KIND_NAMES } from '../../../../shared/protocol/diagnostics.ts'
import { run } from '../lazy.ts'
import { addV0Commands } from './inspector-v0.ts'

const inspect = () => import('../commands/inspect.ts')

export function addCommands(program: Command): void {
  const group = program
    .command('inspect')
    .description('look into one stone, restart or reset it, or send it a command')
  const forStone = (name: string, description: string, isDefault = false): Command =>
    group
      .command(`${name} <stone>`, { isDefault })
      .description(description)
      .option('--site <name>', "the stone's site; a new stone needs none")

  forStone('show', 'everything that the stone can tell; "inspect STONE" does the same', true).action(
    run(inspect, 'show'),
  )
  forStone('set-time', "give the stone the site's time; rules may then switch loads").action(
    run(inspect, 'setTime'),
  )
  forStone('reset-errors', 'clear its errors, and fail if one is back a second later').action(
    run(inspect, 'resetErrors'),
  )
  forStone('reboot', 'restart it').action(run(inspect, 'reboot'))
  forStone('factory-reset', 'erase its keys, settings and rules')
    .option('-y, --yes', 'confirm it')
    .action(run(inspect, 'factoryReset'))
  forStone('dfu', 'restart it into its bootloader')
    .option('-y, --yes', 'confirm it')
    .action(run(inspect, 'dfu'))
  forStone('samples', 'a waveform, with its RMS, power and harmonics')
    .addArgument(new Argument('[kind]', 'which samples').choices(SAMPLE_KIND_NAMES).default('filtered'))
    .option('--out <file>', 'also write the samples as CSV')
    .option('--force', 'replace an existing file')
    .action(run(inspect, 'samples'))
  forStone('send', 'send any command, and show its decoded result')
    .argument('<command>', 'its name or number')
    .argument('[values...]', 'FIELD=VALUE after a name; hex after a number')
    .option('--allow-dangerous', 'confirm a factory reset, DFU, setup or dangerous setting')
    .action(run(inspect, 'send'))
  group
    .command('commands')
    .description('list the commands that "send" knows by name')
    .action(run(inspect, 'commands'))
  addV0Commands(group)
}
