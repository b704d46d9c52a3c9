/** The names in a workspace. They are not sealed, so this needs no passphrase. */
import { existsSync } from 'node:fs'
import { homedir } from 'node:os'
import { join } from 'node:path'
import { Sites } from '../../../features/sites/sites.ts'
import { pathsOf, stoneFinder, stonesIn } from '../../../features/stone-names.ts'
import { systemClock } from '../../../support/clock.ts'
import { WORKSPACE_FILE } from '../../../support/workspace-files.ts'
import { defaultWorkspaceFolder, Workspace } from '../../../workspace/workspace.ts'
import { isAddress } from '../stone-parameters.ts'

/** The options that are on the line so far. */
export type Typed = Record<string, string | undefined>

function fromSites(typed: Typed, read: (sites: Sites) => string[]): string[] {
  const folder = typed.workspace?.replace(/^~(?=[\\/])/, homedir) ?? defaultWorkspaceFolder()
  // Pressing Tab makes no workspace.
  if (!existsSync(join(folder, WORKSPACE_FILE))) return []
  const workspace = Workspace.open(folder)
  try {
    return read(new Sites(workspace, systemClock))
  } finally {
    workspace.close()
  }
}

export const siteNames = (typed: Typed): string[] =>
  fromSites(typed, (sites) => sites.list().map(({ name }) => name))

/** For each stone the shortest text that means it alone, and starts with `word`. */
export function stoneNames(typed: Typed, simulated: boolean, word: string): string[] {
  return fromSites(typed, (sites) =>
    (typed.site ? [sites.get(typed.site)] : sites.list()).flatMap((site) => {
      const stones = stonesIn(sites.ledger(site, simulated))
      const find = stoneFinder(stones)
      // Some commands read any number as an id.
      const isClear = (path: string): boolean =>
        !isAddress(path) && !/^\d+$/.test(path) && find(path).length === 1
      return stones.flatMap(
        (stone) =>
          [...pathsOf(stone).filter(isClear), stone.mac].find((text) =>
            text?.toLowerCase().startsWith(word.toLowerCase()),
          ) ?? [],
      )
    }),
  )
}
