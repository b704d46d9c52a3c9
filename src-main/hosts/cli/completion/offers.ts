/** What may come next on a command line, by the program's own definitions. */
import { Option } from 'commander'
import type { Command } from 'commander'
import { formOf } from '../stone-parameters.ts'
import type { Parameter } from '../stone-parameters.ts'
import type { Typed } from './names.ts'

interface Position {
  command: Command
  /** The command's own, and those of its parents. */
  options: Option[]
  argumentCount: number
  /** The option that the next word belongs to. */
  awaited?: Option
  typed: Typed
}

function positionAfter(program: Command, words: string[]): Position {
  const at: Position = { command: program, options: [...program.options], argumentCount: 0, typed: {} }
  for (const word of words) {
    const { awaited } = at
    const child = at.command.commands.find((one) => [one.name(), ...one.aliases()].includes(word))
    if (word.startsWith('-') && (!awaited || awaited.variadic)) {
      const [flag, value] = word.split(/=(.*)/s)
      const option = at.options.find(({ long, short }) => flag === long || flag === short)
      if (option) at.typed[option.attributeName()] = value ?? ''
      at.awaited = option?.required && value === undefined ? option : undefined
    } else if (awaited) {
      at.typed[awaited.attributeName()] = word
      if (!awaited.variadic) at.awaited = undefined
    } else if (child && at.argumentCount === 0) {
      at.command = child
      at.options.push(...child.options)
    } else {
      const fallback = at.argumentCount === 0 ? defaultOf(at.command) : undefined
      at.command = fallback ?? at.command
      at.options.push(...(fallback?.options ?? []))
      at.argumentCount++
    }
  }
  return at
}

/** As `inspect STONE` is `inspect show STONE`. Commander has no public way to ask. */
function defaultOf(command: Command): Command | undefined {
  const { _defaultCommandName: name } = command as { _defaultCommandName?: string }
  return command.commands.find((child) => child.name() === name)
}

function takesSite(parameter: Parameter, command: Command): boolean {
  if (parameter instanceof Option) return parameter.long === '--site'
  return command.parent?.name() === 'site' && command.name() !== 'create' && parameter.name() === 'name'
}

async function valuesOf(parameter: Parameter, { command, typed }: Position, word: string): Promise<string[]> {
  if (parameter.argChoices) return parameter.argChoices
  if (takesSite(parameter, command)) return (await import('./names.ts')).siteNames(typed)
  const form = formOf(parameter)
  if (!form) return []
  const byFlagAlone = form === 'id' && command.options.some(({ long }) => long === '--simulated')
  const isSimulated = (name?: string): boolean => /^sim(:|$)/.test(name ?? '')
  const simulated = 'simulated' in typed || (!byFlagAlone && [typed.radio, typed.port].some(isSimulated))
  return (await import('./names.ts')).stoneNames(typed, simulated, word)
}

/** `words` follow the program's name, and end with the one at the cursor. None leaves it to the shell: files. */
export async function offersFor(program: Command, words: string[]): Promise<string[]> {
  const word = words.at(-1) ?? ''
  const at = positionAfter(program, words.slice(0, -1))
  const { command, awaited, argumentCount } = at
  const offers: string[] = []
  if (word.startsWith('-') && (!awaited || awaited.variadic)) {
    offers.push('--help', ...at.options.flatMap(({ long, hidden }) => (hidden ? [] : (long ?? []))))
  } else {
    const { registeredArguments: all } = defaultOf(command) ?? command
    const parameter = awaited ?? all[argumentCount] ?? all.find(({ variadic }) => variadic)
    if (!awaited && argumentCount === 0) offers.push(...command.commands.map((child) => child.name()))
    // A name that the program would take for an option, or that would steer the terminal, is left out.
    const values = parameter ? await valuesOf(parameter, at, word) : []
    offers.push(...values.filter((value) => !/^-|[\p{Cc}\u202a-\u202e\u2066-\u2069]/u.test(value)))
  }
  return [...new Set(offers)].filter((offer) => offer.toLowerCase().startsWith(word.toLowerCase()))
}
