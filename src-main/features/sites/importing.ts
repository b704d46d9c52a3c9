/** From what a key file says to a site's records. */
import { parse } from 'node:path'
import { sameBytes } from '../../../shared/bytes.ts'
import { PROTOCOL_VERSION } from '../../../shared/protocol/control.ts'
import { guessableKeyWarnings } from '../../crypto/guessable-keys.ts'
import type { ImportedSite, ImportedStone } from '../../crypto/key-files/read-key-file.ts'
import { missingKeys } from '../../crypto/keys.ts'
import type { KnownKeys } from '../../crypto/keys.ts'
import { KeptStore } from '../../workspace/kept-store.ts'
import type { Ledger } from '../../workspace/ledger.ts'
import { keepSettings } from '../config/kept-settings.ts'

/** `index` is the site's place in a file of several. */
export function nameForImport(
  source: ImportedSite,
  path: string,
  chosen: string | undefined,
  index: number | null,
): string {
  if (chosen === undefined && source.name) return source.name
  const stem = chosen ?? parse(path).name
  return index === null ? stem : `${stem} ${index + 1}`
}

/** Returns a warning for each stone that had to be left out. */
export function recordStones(ledger: Ledger, stones: ImportedStone[]): string[] {
  const warnings: string[] = []
  for (const { stoneId, meshDeviceKey, uartKey, name, rules, settings, ...fields } of stones) {
    const known = ledger.list()
    if (!stoneId || known.some((other) => other.stoneId === stoneId)) {
      warnings.push(
        `"${name ?? fields.mac}" was left out${rules.length > 0 ? ', with its behaviours' : ''}: it has no id of its own.`,
      )
      continue
    }
    // Two entries for one address: both ids stay taken, and the first keeps the address.
    const mac = known.some((other) => other.mac === fields.mac) ? null : fields.mac
    ledger.insert(
      { ...fields, stoneId, mac, name: name ?? `Stone ${stoneId}`, state: 'imported', chosenBy: 'import' },
      { meshDeviceKey: meshDeviceKey ?? undefined, uartKey: uartKey ?? undefined },
    )
    if (mac === null) {
      if (fields.mac && rules.length > 0)
        warnings.push(`The rules of id ${stoneId} were left out: another id has its address.`)
      continue
    }
    // An export without behaviours does not say that the stone has none.
    if (rules.length > 0) new KeptStore(ledger).save(mac, 'rules', rules)
    keepSettings(ledger, mac, { protocol: PROTOCOL_VERSION, settings })
  }
  return warnings
}

export function importWarnings(
  { keys }: ImportedSite,
  otherSites: { name: string; keys: KnownKeys }[],
  given: { sphereId?: number | null; ibeaconUuid?: string | null },
): string[] {
  const warnings = guessableKeyWarnings(keys)
  const generated = [
    ...(typeof given.sphereId === 'number' ? [] : ['sphere id']),
    ...(given.ibeaconUuid ? [] : ['iBeacon UUID']),
  ]
  if (generated.length > 0 && missingKeys(keys).length === 0) {
    warnings.push(
      `The file has no ${generated.join(' or ')}, so new values were generated. To add stones to a building ` +
        'that already runs on these keys, create the site with its own values instead.',
    )
  }
  const twin = otherSites.find(
    (other) => other.keys.basic && keys.basic && sameBytes(other.keys.basic, keys.basic),
  )
  if (twin) {
    warnings.push(
      `The site "${twin.name}" has the same keys. Each site counts its own ids, so set up stones from only one.`,
    )
  }
  return warnings
}
