import type { Command } from 'commander'
import { offersFor } from '../completion/offers.ts'
import { LINE_VARIABLE, SHELLS } from '../completion/shells.ts'
import { readLine } from '../completion/words.ts'
import type { ShellName } from '../groups/shell.ts'

export async function completion(
  program: Command,
  name: ShellName,
  { answer }: { answer?: boolean },
): Promise<void> {
  const shell = SHELLS[name]
  if (!answer) return void process.stdout.write(shell.script)
  const line = readLine(process.env[LINE_VARIABLE] ?? '', shell.escape)
  const offers = await offersFor(program, line.words.slice(1))
  process.stdout.write(offers.map((offer) => `${shell.format?.(offer, line) ?? offer}\n`).join(''))
}
