import type { RuleSet } from '../../shared/api/behaviours.ts'
import { request } from '../api/client.ts'
import { useFilePicker } from '../ui/file-picker.ts'
import { useToasts } from '../ui/toasts.ts'

/** Named after the file. Null when cancelled. */
export async function importRules(): Promise<RuleSet | null> {
  const path = await useFilePicker().choose({ purpose: 'open', title: 'Import rules', type: 'json' })
  if (!path) return null
  const name = path.replace(/^.*[\\/]|\.json$/gi, '')
  return { name, rules: await request('behaviours.readFile', { path }) }
}

export async function exportRules({ name, rules }: RuleSet): Promise<void> {
  const suggestedName = `${name.replace(/[^\p{L}\p{N}]+/gu, '-') || 'rules'}.json`
  const path = await useFilePicker().choose({ purpose: 'save', title: 'Export the rules', suggestedName })
  if (!path) return
  await request('behaviours.writeFile', { path, rules, overwrite: true })
  useToasts().show(`Wrote ${path}.`)
}
