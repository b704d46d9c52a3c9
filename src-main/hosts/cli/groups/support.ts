import type { Command } from 'commander'
import { run } from '../lazy.ts'

export function addCommands(program: Command): void {
  program
    .command('doctor')
    .description('check the adapter, permissions, ports and workspace')
    .option('--bundle <file>', 'also write a support bundle, which holds no keys')
    .action(run(() => import('../commands/doctor.ts'), 'doctor'))
}
