// Makes docs/commands.md of the program's own help. `npm run docs` writes it, through its test.
import { everyCommand } from '../src-main/hosts/cli/stone-parameters.ts'

const INTRODUCTION = `<!-- Made by \`npm run docs\`. To change a text, change the command's help. -->

# Commands

A command's \`--help\` adds its arguments and examples. [Command line](command-line.md) explains names, the exit status and the JSON fields. Options in brackets are explained [at the end](#shared-options).`

/** Nearly every command takes it, so no heading names it. */
const SITE = '--site'

/** These differ only in their words from one command to the next. */
const ALIKE = {
  '--allow-dangerous': 'confirm what can damage hardware or erase a stone',
  '--dry-run': 'show what would happen, and change nothing',
  '--seconds': 'how long to listen or wait',
  '--simulated': 'for the simulated stones',
  '--timeout': 'the longest that it may take, in seconds',
  '--yes': 'do not ask first; the help says what you accept, such as that loads may switch',
}

/** Of these groups only the commands' names are listed. */
const RARELY_USED = ['inspect v0']

const escaped = (text) => text.replace(/[<*[\\]/g, '\\$&')
const sentence = (text) => `${escaped(text[0].toUpperCase() + text.slice(1))}.`
const code = (text) => `\`${text}\``
const bullets = (lines, indent = '') => lines.map((line) => `${indent}- ${line}`)

const pathOf = (command) => (command.parent ? `${pathOf(command.parent)} ${command.name()}`.trim() : '')
const optionsOf = (command) => command.options.filter(({ hidden, long }) => !hidden && long !== SITE)
const defaultOf = ({ defaultValue }) =>
  ['string', 'number'].includes(typeof defaultValue) ? defaultValue : null

function optionLine(option) {
  const { flags, description, argChoices } = option
  const usage = argChoices ? flags.replace(/<.*>/, argChoices.join('|')) : flags
  const note = defaultOf(option) === null ? '' : ` (default: ${defaultOf(option)})`
  return `${code(usage)}: ${escaped(description + note)}`
}

function argumentUsage(argument) {
  const name = (argument.argChoices?.join('|') ?? argument.name()) + (argument.variadic ? '...' : '')
  return argument.required ? `<${name}>` : `[${name}]`
}

/** By flag: the line that most commands have for it, if several do. */
function sharedLines(program) {
  const options = program.commands.flatMap(everyCommand).flatMap(optionsOf)
  const lines = options.map(optionLine)
  const repeated = options
    .map(({ long }, index) => ({
      long,
      line: lines[index],
      count: lines.filter((one) => one === lines[index]).length,
    }))
    .filter(({ count }) => count > 1)
    .sort((a, b) => a.count - b.count)
  return new Map([
    ...repeated.map(({ long, line }) => [long, line]),
    ...Object.entries(ALIKE).map(([long, text]) => [long, `${code(long)}: ${text}`]),
  ])
}

function entriesOf(command, shared) {
  const path = pathOf(command)
  if (RARELY_USED.includes(path)) {
    const names = command.commands.map((one) => one.name()).join('|')
    return bullets([`**${code(`${path} <${names}>`)}** ${sentence(command.description())}`])
  }
  const below = command.commands.flatMap((one) => entriesOf(one, shared))
  if (below.length > 0) return below

  const isShared = (option) => option.long in ALIKE || shared.get(option.long) === optionLine(option)
  const inHeading = (option) => {
    if (option.mandatory) return option.long
    if (!isShared(option)) return []
    return option.long in ALIKE && defaultOf(option) !== null
      ? `[${option.long}=${defaultOf(option)}]`
      : `[${option.long}]`
  }
  const usage = [
    [path, ...command.aliases()].join('|'),
    ...command.registeredArguments.map(argumentUsage),
    ...optionsOf(command).flatMap(inHeading),
  ]
  const ownOptions = optionsOf(command).filter((option) => !isShared(option))
  return [
    ...bullets([`**${code(usage.join(' '))}** ${sentence(command.description())}`]),
    ...bullets(ownOptions.map(optionLine), '  '),
  ]
}

/** `jobs` has the examples by job, which give the order of the program's own help. */
export function commandReference(program, jobs) {
  const shared = sharedLines(program)
  const sections = Object.entries(jobs).flatMap(([job, examples]) => {
    const names = new Set(examples.map((example) => example.split(' ')[0]))
    const commands = [...names].map((name) => program.commands.find((one) => one.name() === name))
    return [`## ${job}`, commands.flatMap((command) => entriesOf(command, shared)).join('\n')]
  })
  const blocks = [
    INTRODUCTION,
    ...sections,
    '## Shared options',
    `Commands that work on a site take ${code(`${SITE} <name>`)}, and every command takes these:`,
    bullets(optionsOf(program).map(optionLine)).join('\n'),
    'These are the options in the headings above. A value after `=` there is the default.',
    bullets([...shared.values()].sort()).join('\n'),
  ]
  return `${blocks.join('\n\n')}\n`
}
