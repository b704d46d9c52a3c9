import { Option } from 'commander'
import type { Command } from 'commander'
import { SERVICE_DATA_UUIDS } from '../../../../shared/protocol/gatt.ts'
import { run } from '../lazy.ts'

export function addCommands(program: Command): void {
  program
    .command('decode')
    .description('decode captured bytes')
    .command('advertisement')
    .description('decode service data, given as one line of hex a packet on standard input')
    .option('--keys <file>', 'a key file with the service data key, or for firmware 1 and 2 the basic key')
    .addOption(
      new Option('--service-uuid <uuid>', 'it gives the device type before firmware 2.1')
        .choices(SERVICE_DATA_UUIDS)
        .default('c001'),
    )
    .action(run(() => import('../commands/decode.ts'), 'advertisement'))
}
