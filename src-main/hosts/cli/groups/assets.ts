import { Option } from 'commander'
import type { Command } from 'commander'
import { run } from '../lazy.ts'
import { seconds, wholeNumber } from '../options.ts'

const editing = () => import('../commands/filters.ts')
const onAir = () => import('../commands/assets.ts')
const filterId = wholeNumber(0, 7)

function addFilterCommands(program: Command): void {
  const group = program.command('filters').description('choose which Bluetooth tags the stones report')
  const ofSite = (usage: string, description: string): Command =>
    group.command(usage).description(description).requiredOption('--site <name>', "the filters' site")

  ofSite('list', 'list the filters, with their sizes and false-positive rates').action(run(editing, 'list'))
  ofSite('add <list>', 'make a filter from a CSV, xlsx or text file')
    .option('--id <n>', '0 to 7 (default: the first free one)', filterId)
    .option('--replace', 'replace the filter that has this id')
    .option('--name <name>', 'what to call the filter')
    .option('--cuckoo', 'two bytes an item, with false positives (default: exact match)')
    .option('--match <part>', 'mac, name, company, ibeacon-uuid, ibeacon, ad:TYPE or ad:TYPE/BYTES', 'mac')
    .addOption(
      new Option('--format <format>', 'how the items of an ad: part are written').choices(['hex', 'text']),
    )
    .addOption(
      new Option('--report <what>', 'what a stone reports (default: mac)').choices(['mac', 'id', 'none']),
    )
    .option(
      '--id-from <part>',
      'report an id made from this part (default with --report id: the matched part)',
    )
    .addOption(
      new Option('--exclude', 'make all filters ignore what this one matches').conflicts([
        'report',
        'idFrom',
      ]),
    )
    .option('--profile <n>', 'the presence profile that a match counts for', wholeNumber(0, 254))
    .option('--encoding <name>', 'the code page of a text file, such as windows-1250')
    .option('--sheet <name>', 'the sheet of a workbook')
    .action(run(editing, 'add'))
  ofSite('remove', 'remove a filter; the stones keep it until the next upload')
    .argument('<id>', '0 to 7', filterId)
    .action(run(editing, 'remove'))
  ofSite('export <file>', 'write the filters as JSON')
    .option('--force', 'replace an existing file')
    .action(run(editing, 'exportFile'))
  ofSite('import <file>', "make a JSON file's filters the site's")
    .option('-y, --yes', 'replace the filters that the site has')
    .action(run(editing, 'importFile'))
  group
    .command('check <file>')
    .description("build a JSON file's filters, and list them")
    .action(run(editing, 'check'))
  ofSite('test', 'show what the filters would make of each device in range')
    .option('--seconds <n>', 'how long to listen', seconds, 5)
    .action(run(onAir, 'test'))
  ofSite('upload [stone]', 'upload and commit through that stone, or through the dongle at --port')
    .option('-y, --yes', 'also replace filters that did not come from this workspace')
    .action(run(onAir, 'upload'))
  ofSite('status', 'show which stones have the filters; exits with 1 unless all that support them do')
    .option('--seconds <n>', 'how long to wait for that', seconds, 30)
    .action(run(onAir, 'status'))
}

export function addCommands(program: Command): void {
  addFilterCommands(program)
  program
    .command('assets')
    .description('list the assets that the dongle at --port reports, each with its nearest stone')
    .option('--site <name>', 'name the assets, stones and rooms from this site')
    .option('--seconds <n>', 'how long to listen', seconds, 10)
    .option('--follow', 'print a line whenever an asset appears or moves, instead of a list at the end')
    .action(run(onAir, 'assets'))
}
