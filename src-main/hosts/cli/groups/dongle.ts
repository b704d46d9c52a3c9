import { InvalidArgumentError, Option } from 'commander'
import type { Command } from 'commander'
import { STREAM_SWITCHES } from '../../../../shared/api/dongle.ts'
import { MESSAGE_GROUPS } from '../../../../shared/protocol/uart/describe.ts'
import { run } from '../lazy.ts'
import { seconds, wholeNumber } from '../options.ts'
import { takes } from '../stone-parameters.ts'

const uart = () => import('../commands/uart.ts')
const mesh = () => import('../commands/mesh.ts')

const LOG_STRINGS = ['--log-strings <file>', "rebuild binary logs with the build's strings file"] as const

function listOf(choices: readonly string[]): (text: string) => string[] {
  return (text) => {
    const items = text.split(',').map((item) => item.trim())
    if (items.every((item) => choices.includes(item))) return items
    throw new InvalidArgumentError(`Choose from ${choices.join(', ')}.`)
  }
}

/** As in 1,4,10-12,Kitchen/Lamp. */
function stoneIds(text: string): (number | string)[] {
  return text.split(',').flatMap((part): (number | string)[] => {
    if (/[^\d\s-]/.test(part)) return [part]
    const [first, last = first!, ...more] = part.split('-').map((id) => wholeNumber(1, 255)(id.trim()))
    if (more.length > 0 || last < first!) throw new InvalidArgumentError('Write the ids as 1,4,10-12.')
    return Array.from({ length: last - first! + 1 }, (_, index) => first! + index)
  })
}

function addUartCommands(program: Command): void {
  const group = program.command('uart').description('work with the dongle on --port')
  const withSite = (usage: string, description: string): Command =>
    group.command(usage).description(description).option('--site <name>', "the dongle's site")
  group.command('ports').description('list the serial ports, without opening any').action(run(uart, 'ports'))
  withSite('info', 'show which stone is on the port').action(run(uart, 'info'))
  withSite('monitor', 'print each message to and from the dongle')
    .option('--seconds <n>', 'how long (default: until Ctrl-C)', seconds)
    .option('--only <groups>', `some of ${MESSAGE_GROUPS.join(',')}`, listOf(MESSAGE_GROUPS))
    .option('--hex', 'also show each payload')
    .option(...LOG_STRINGS)
    .option(
      '--stream <streams>',
      `on a debug build: some of ${STREAM_SWITCHES.join(',')}`,
      listOf(STREAM_SWITCHES),
    )
    .option('--record <file>', 'also write a capture')
    .option('--force', 'replace an existing capture')
    .action(run(uart, 'monitor'))
  withSite('set-key', 'make the dongle ask for a new UART key, which the vault keeps')
    .option('-y, --yes', 'accept that programs without the key are shut out')
    .action(run(uart, 'setKey'))
  withSite('import-key <file>', 'keep the UART key that the dongle already holds').action(
    run(uart, 'importKey'),
  )
  withSite('export-key <file>', 'write the UART key, for a hub or as a backup')
    .option('--force', 'replace an existing file')
    .action(run(uart, 'exportKey'))
  group
    .command('adopt')
    .description('say that the dongle belongs to a site, where that cannot be proved')
    .requiredOption('--site <name>', 'the site')
    .action(run(uart, 'adopt'))

  program.commands
    .find((command) => command.name() === 'decode')!
    .command('uart <file>')
    .description('raw serial bytes, from a file or with - from standard input')
    .option('--to-stone', 'the bytes were sent to the stone, not by it')
    .option('--key-file <file>', 'the UART key, for a recording that holds the exchange of session nonces')
    .option(...LOG_STRINGS)
    .action(run(() => import('../commands/decode-uart.ts'), 'decodeUart'))
}

function addMeshCommands(program: Command): void {
  const group = program.command('mesh').description('map the mesh, and command many stones through it')
  const forStones = (usage: string, description: string): Command =>
    group
      .command(usage)
      .description(description)
      .option('--site <name>', "the stones' site")
      .option('--via <stone>', 'go through this stone over Bluetooth, instead of --port')
      .addOption(
        takes(
          'meshIds',
          new Option('--ids <stones>', 'these stones, as 1,4,10-12,Kitchen/Lamp').argParser(stoneIds),
        ),
      )
      .option('--room <name>', 'the stones of this room')
      .addOption(new Option('--all', 'every stone of the site').conflicts(['ids', 'room']))
  const waiting = (command: Command): Command =>
    command
      .option('--timeout <seconds>', "how long to wait for the stones' reports (default: 75)", seconds)
      .option('--no-wait', 'send, and wait for no report')

  waiting(forStones('switch <action>', 'on, off or a percentage')).action(run(mesh, 'switchStones'))
  waiting(forStones('set-time', "give every stone the site's time; rules may then switch loads")).action(
    run(mesh, 'setTime'),
  )
  forStones('set <settings...>', 'store settings, each as NAME=VALUE')
    .option('--allow-dangerous', 'confirm settings that can damage hardware')
    .action(run(mesh, 'setSettings'))
}

export function addCommands(program: Command): void {
  addUartCommands(program)
  addMeshCommands(program)
}
