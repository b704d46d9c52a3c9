import type { Command } from 'commander'

/** A command takes its arguments, then its options merged with the global ones, and may return an exit status. */
type Action = (...parameters: never[]) => Promise<number | void> | number | void

/** A command's module loads only when it runs, which keeps the start quick. */
export function run<Name extends string>(
  load: () => Promise<Record<NoInfer<Name>, Action>>,
  name: Name,
): (this: Command) => Promise<void> {
  return async function () {
    const action = (await load())[name]
    process.exitCode = (await action(...([...this.processedArgs, this.optsWithGlobals()] as never[]))) ?? 0
  }
}
