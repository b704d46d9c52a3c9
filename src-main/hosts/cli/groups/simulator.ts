import { Option } from 'commander'
import type { Command } from 'commander'
import { run } from '../lazy.ts'
import { fraction, tcpPort, wholeNumber } from '../options.ts'

export function addCommands(program: Command): void {
  program
    .command('simulate')
    .description('serve simulated stones on loopback TCP, behind an HCI controller or a dongle')
    .option(
      '--stones <n>',
      'how many stones: new ones, or with --uart ones that are set up',
      wholeNumber(1, 1000),
      8,
    )
    .option(
      '--firmware <versions>',
      'the stones run these in turn, such as 0.4.3,3.0.6,4.0.1 (default: 5.7.0)',
    )
    .addOption(
      new Option(
        '--bonding <state>',
        'stones of firmware 0.4.3 start in setup mode, which needs a pairing',
      ).choices(['required', 'paired']),
    )
    .option('--power-curve', 'stones of firmware 0.4.3 serve a power curve instead of power samples')
    .option('--hci <port>', "the controller's port (0, or without --uart: a free one)", tcpPort)
    .option('--hci-extended', 'a Bluetooth 5 controller, with extended scanning')
    .option('--uart <port>', "the dongle's port (0: a free one)", tcpPort)
    .option('--keys <file>', "with --uart: the keys of the stones' site (default: generated)")
    .option('--save-keys <file>', 'with --uart: write the keys, for site create --keys')
    .option('--time-zone <zone>', "with --uart: the zone of the stones' clocks (default: this computer's)")
    .option(
      '--sphere-id <n>',
      "with --uart: the sphere id (default: the key file's, or 1)",
      wholeNumber(1, 255),
    )
    .option(
      '--uart-key-file <file>',
      'with --uart: the dongle requires encryption, under the key in this file',
    )
    .option('--debug-build', 'with --uart: a development board with a load, logs and sample streams')
    .option('--log-strings <file>', 'with --uart: write the strings file of those logs')
    .option('--unthrottled', 'with --uart: report every sighting of a tag, as firmware from 5.6.3 does')
    .option('--tags <n>', 'how many moving tags (default: 3 with --uart, else none)', wholeNumber(0, 200))
    .option('--plan <file>', 'write a plan for these stones')
    .option('--faults <rate>', 'how often things go wrong, 0 to 1', fraction, 0)
    .option('--seed <n>', 'the seed of loads, signal and faults', wholeNumber(0, 2 ** 32 - 1), 1)
    .action(run(() => import('../commands/simulate.ts'), 'simulate'))
}
