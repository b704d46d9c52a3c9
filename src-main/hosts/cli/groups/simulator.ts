import type { Command } from 'commander'
import { run } from '../lazy.ts'
import { fraction, tcpPort, wholeNumber } from '../options.ts'

export function addCommands(program: Command): void {
  program
    .command('simulate')
    .description('serve simulated stones on loopback TCP, as an HCI controller')
    .option('--stones <n>', 'how many new stones', wholeNumber(1, 1000), 8)
    .option('--hci <port>', "the controller's port (default: a free one)", tcpPort)
    .option('--plan <file>', 'write a plan for these stones')
    .option('--faults <rate>', 'how often things go wrong, 0 to 1', fraction, 0)
    .option('--seed <n>', 'the seed of loads, signal and faults', wholeNumber(0, 2 ** 32 - 1), 1)
    .action(run(() => import('../commands/simulate.ts'), 'simulate'))
}
