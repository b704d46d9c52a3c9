/**
 * Which arguments and options name a stone, and how `--site` is filled in. A command has nothing to do for either:
 * a parameter that is called `<stone>` or `<mac>` reaches it as an address, whatever the user typed.
 */
import { Argument, Option } from 'commander'
import type { Command } from 'commander'
import { MAX_STONE_ID, parseMac, parseUuid } from '../../../shared/identity.ts'

/**
 * What the command gets: an `address`; the `id` of a record; ids for the mesh; a `meshTarget`, which is an address,
 * a number or "all"; or with `text` what was typed, when only the command knows whose records apply.
 */
export type StoneForm = 'address' | 'id' | 'meshIds' | 'meshTarget' | 'text'
export type Parameter = Argument | Option

const forms = new WeakMap<Parameter, StoneForm>()
const neededSites = new WeakSet<Option>()

export function takes<P extends Parameter>(form: StoneForm, parameter: P): P {
  forms.set(parameter, form)
  return parameter
}

export function formOf(parameter: Parameter): StoneForm | undefined {
  const placeholder = parameter instanceof Option ? /[<[](\w+)/.exec(parameter.flags)?.[1] : parameter.name()
  return forms.get(parameter) ?? (/^(stone|mac)s?$/.test(placeholder ?? '') ? 'address' : undefined)
}

/** A number that can be an id is one. Any other text is left to the resolver. */
export function idOrName(text: string): number | string {
  return /^\d+$/.test(text) && Number(text) >= 1 && Number(text) <= MAX_STONE_ID ? Number(text) : text
}

export function recordArgument(usage: string, description: string): Argument {
  const argument = new Argument(usage, description)
  return takes(
    'id',
    argument.argParser((text, before: unknown) =>
      argument.variadic ? [...((before ?? []) as unknown[]), idOrName(text)] : idOrName(text),
    ),
  )
}

/** A MAC address, the handle that macOS gives, or the stone on `--port`. These need no site. */
export const isAddress = (text: string): boolean =>
  parseMac(text) !== null || parseUuid(text.replaceAll('-', '')) !== null || text.toLowerCase() === 'dongle'

function isName(form: StoneForm, value: unknown): value is string {
  if (typeof value !== 'string') return false
  if (form === 'meshTarget') return !isAddress(value) && !/^\s*(all|\d+)\s*$/i.test(value)
  return form === 'address' ? !isAddress(value) : form !== 'text'
}

/** A parameter as it was given. */
export interface Given {
  form: StoneForm
  values: unknown[]
  isName(value: unknown): value is string
  replace(values: unknown[]): void
}

function givenTo(command: Command): Given[] {
  const given = (parameter: Parameter, value: unknown, set: (value: unknown) => unknown): Given[] => {
    const form = formOf(parameter)
    if (!form || value === undefined) return []
    const replace = (values: unknown[]): void => void set(Array.isArray(value) ? values : values[0])
    return [{ form, values: [value].flat(), isName: (one) => isName(form, one), replace }]
  }
  return [
    ...command.registeredArguments.flatMap((argument, index) =>
      given(argument, command.processedArgs[index], (value) => (command.processedArgs[index] = value)),
    ),
    ...command.options.flatMap((option) => {
      const name = option.attributeName()
      return given(option, command.getOptionValue(name), (value) => command.setOptionValue(name, value))
    }),
  ]
}

export const everyCommand = (command: Command): Command[] => [
  command,
  ...command.commands.flatMap(everyCommand),
]

const siteOptionOf = (command: Command): Option | undefined =>
  command.options.find(({ long }) => long === '--site')

/** Call it when the program has all its commands. */
export function acceptNames(program: Command): void {
  for (const option of everyCommand(program).flatMap((command) => siteOptionOf(command) ?? [])) {
    if (!option.mandatory) continue
    neededSites.add(option.makeOptionMandatory(false))
    option.description += ' (default: the only one)'
  }
  program.hook('preAction', async (_, command) => {
    const given = givenTo(command)
    const option = siteOptionOf(command)
    const lacksSite = option !== undefined && command.getOptionValue('site') === undefined
    const needsRecords = given.some(({ form, values, isName }) => form === 'id' || values.some(isName))
    if (needsRecords || (lacksSite && neededSites.has(option)))
      await (await import('./resolve-names.ts')).resolveNames(command, given)
    else if (lacksSite) command.setOptionValue('siteIfNeeded', true)
  })
}
