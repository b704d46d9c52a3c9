import { InvalidArgumentError, Option } from 'commander'
import type { Command } from 'commander'
import { PACKET_KINDS } from '../../../../shared/api/stream.ts'
import { run } from '../lazy.ts'
import { seconds } from '../options.ts'
import { takes } from '../stone-parameters.ts'
import type { StoneForm } from '../stone-parameters.ts'

const capture = () => import('../commands/capture.ts')
const packets = () => import('../commands/packets.ts')

function numberFrom(min: number, max: number): (text: string) => number {
  return (text) => {
    if (text.trim() !== '' && Number(text) >= min && Number(text) <= max) return Number(text)
    throw new InvalidArgumentError(`Give a number from ${min} to ${max}.`)
  }
}

const offset = numberFrom(0, 2 ** 32)

function withPacketOptions(command: Command, stone: StoneForm): Command {
  return command
    .option('--site <name>', "decrypt with this site's keys")
    .addOption(takes(stone, new Option('--stone <stone>', 'only this stone')))
    .addOption(new Option('--kind <kind>', 'only this kind').choices([...Object.keys(PACKET_KINDS), 'gatt']))
    .option('--min-rssi <dBm>', 'only packets at least this strong', numberFrom(-128, 0))
    .option('--validated', "only from stones that proved to hold the site's keys")
    .option('--changes-only', 'leave out repeats')
}

export function addCommands(program: Command): void {
  const group = program.command('capture').description('record, watch, import and export Bluetooth traffic')
  group
    .command('record <file>', { isDefault: true })
    .description('record advertisements to a capture file; the word "record" may be left out')
    .option('--seconds <n>', 'how long (default: until Ctrl-C)', seconds)
    .option('--site <name>', 'note in the file which site it is of')
    .option('--force', 'replace an existing file')
    .action(run(capture, 'record'))
  withPacketOptions(group.command('watch'), 'address')
    .description('print each packet as it arrives')
    .option('--seconds <n>', 'how long (default: until Ctrl-C)', seconds)
    .action(run(packets, 'watch'))
  group.command('info <file>').description('what a capture or log holds').action(run(capture, 'info'))
  group
    .command('import <log> <file>')
    .description('make a capture of the advertisements in a btsnoop, pcap, pcapng or PacketLogger log')
    .option('--force', 'replace an existing file')
    .action(run(capture, 'importFile'))
  group
    .command('export <file> <pcap>')
    .description("write a capture's advertisements as a pcap for Wireshark")
    .option('--force', 'replace an existing file')
    .action(run(capture, 'exportFile'))
  withPacketOptions(program.command('replay <file>'), 'text')
    .description('decode and print each packet of a capture or log')
    .option(
      '--speed <factor>',
      'keep to its timing, 1 being as recorded (default: at once)',
      numberFrom(0.01, 1000),
    )
    .option('--from <seconds>', 'start this far into it', offset)
    .option('--to <seconds>', 'stop this far into it', offset)
    .action(run(packets, 'replay'))
}
