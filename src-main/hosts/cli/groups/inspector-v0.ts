import { Argument, InvalidArgumentError, Option } from 'commander'
import type { Command } from 'commander'
import { MAX_SCAN_SECONDS, MAX_WATCH_SECONDS, WEEKDAYS } from '../../../../shared/api/v0-panels.ts'
import type { Weekday } from '../../../../shared/api/v0-panels.ts'
import { run } from '../lazy.ts'
import { wholeNumber } from '../options.ts'
import { takes } from '../stone-parameters.ts'

const v0 = () => import('../commands/inspect-v0.ts')

const DANGEROUS = [
  '--allow-dangerous',
  'confirm dimming, a factory reset, DFU, the end of setup or a dangerous setting',
] as const
const DIMMABLE = ['--dimmable', 'confirm that the load is a small dimmable lamp'] as const
const WATCH = ['--seconds <n>', 'how long to listen', wholeNumber(1, MAX_WATCH_SECONDS), 10] as const
const percent = wholeNumber(0, 100)
const entryId = wholeNumber(0, 255)

function weekdays(text: string): Weekday[] {
  const days = text.toLowerCase() === 'all' ? [...WEEKDAYS] : text.toLowerCase().split(/[\s,]+/)
  if (days.every((day): day is Weekday => WEEKDAYS.includes(day as Weekday))) return days
  throw new InvalidArgumentError(`Give "all", or some of ${WEEKDAYS.join(',')}.`)
}

function threshold(text: string): number {
  if (/^(-\d+|0)$/.test(text) && Number(text) >= -128) return Number(text)
  throw new InvalidArgumentError('Give a whole number from -128 to 0.')
}

export function addV0Commands(inspect: Command): void {
  const group = inspect.command('v0').description('what only firmware 0.4 has')
  const forStone = (usage: string, description: string): Command =>
    group
      .command(usage)
      .description(description)
      .option('--site <name>', "the stone's site, for the records and the audit log")

  forStone('states <stone>', 'read its states').action(run(v0, 'states'))
  forStone('watch <stone>', 'print each change of a state')
    .option(...WATCH)
    .action(run(v0, 'watch'))
  forStone('clear-reset-counter <stone>', 'set its reset counter to 0').action(run(v0, 'clearResetCounter'))
  forStone('pwm <stone>', 'move the dimmer alone')
    .argument('<percent>', '0 to 100', percent)
    .addOption(new Option('--scale <n>', 'the value for fully on').choices(['100', '255']).default('100'))
    .option(...DIMMABLE)
    .action(run(v0, 'pwm'))
  forStone('relay <stone>', 'move the relay alone')
    .addArgument(new Argument('<state>').choices(['on', 'off']))
    .action(run(v0, 'relay'))
  forStone('tracked <stone>', 'the devices that it switches on for').action(run(v0, 'tracked'))
  forStone('track <stone> <device>', 'add or change a tracked device, by its MAC address')
    .requiredOption('--rssi <dBm>', 'it counts as near above this signal', threshold)
    .option(...DIMMABLE)
    .action(run(v0, 'track'))
  forStone('untrack <stone> <device>', 'remove a tracked device').action(run(v0, 'untrack'))
  forStone('scan <stone>', 'let it listen for devices')
    .option('--seconds <n>', 'how long', wholeNumber(1, MAX_SCAN_SECONDS), 5)
    .action(run(v0, 'scan'))
  forStone('schedule <stone>', 'its schedule').action(run(v0, 'schedule'))
  forStone('schedule-set <stone>', 'add a schedule entry, or replace one')
    .requiredOption('--at <time>', 'the first run, such as "2027-01-31 18:30"')
    .requiredOption('--percent <n>', 'where the dimmer goes', percent)
    .option('--id <n>', 'the entry to replace (default: a new one)', entryId)
    .option('--every-minutes <n>', 'repeat at this interval', wholeNumber(1, 0xffff))
    .option('--days <days>', 'repeat on these days, such as mon,fri or all', weekdays)
    .option(...DIMMABLE)
    .action(run(v0, 'setScheduleEntry'))
  forStone('schedule-remove <stone>', 'remove a schedule entry')
    .argument('<id>', 'its id', entryId)
    .action(run(v0, 'removeScheduleEntry'))
  forStone('send <stone> <command> [values...]', 'send a control command: NAME FIELD=VALUE…, or NUMBER HEX')
    .option(...DANGEROUS)
    .action(run(v0, 'send'))
  forStone('mesh-send <stone> <message> [values...]', 'send a command, or SETTING=VALUE, through its mesh')
    .addOption(takes('meshTarget', new Option('--to <target>', '"all", or a stone').makeOptionMandatory()))
    .option('--seconds <n>', 'also print what is heard for this long', WATCH[2])
    .option(...DANGEROUS)
    .action(run(v0, 'sendMesh'))
  forStone('mesh-watch <stone>', 'print each message on its mesh')
    .option(...WATCH)
    .action(run(v0, 'watchMesh'))
  group.command('commands').description('list the control commands').action(run(v0, 'commands'))
}
