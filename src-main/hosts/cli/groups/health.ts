import { Option } from 'commander'
import type { Command } from 'commander'
import { run } from '../lazy.ts'
import { seconds } from '../options.ts'

export function addCommands(program: Command): void {
  program
    .command('health')
    .description("listen to a site's stones, visit them, and say what is wrong")
    .requiredOption('--site <name>', 'the site to check')
    .option('--seconds <n>', 'how long to listen (default: until each stone is heard or silent)', seconds)
    .option('--passive', 'only listen, and connect to no stone')
    .addOption(
      new Option('--saved', 'the findings as last observed, without the radio or the passphrase').conflicts([
        'seconds',
        'passive',
      ]),
    )
    .addOption(new Option('--simulated', 'with --saved: those of simulated stones'))
    .action(run(() => import('../commands/health.ts'), 'health'))
}
