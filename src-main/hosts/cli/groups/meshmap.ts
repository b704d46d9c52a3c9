import { Option } from 'commander'
import type { Command } from 'commander'
import { run } from '../lazy.ts'
import { seconds } from '../options.ts'

export function addCommands(program: Command): void {
  program.commands
    .find((command) => command.name() === 'mesh')!
    .command('map')
    .description('survey who hears whom, and find weak points; over Bluetooth alone it tells less')
    .requiredOption('--site <name>', 'the site')
    .option('--seconds <n>', 'listen at most this long (default: 300)', seconds)
    .addOption(new Option('--last', 'show the kept map, and listen to nothing').conflicts('seconds'))
    .option('--simulated', 'with --last: the map of the simulated stones')
    .option('--links', 'also list every link, with its signal per channel')
    .option('--svg <file>', 'also write the picture')
    .option('--force', 'replace an existing file')
    .action(run(() => import('../commands/mesh-map.ts'), 'meshMap'))
}
