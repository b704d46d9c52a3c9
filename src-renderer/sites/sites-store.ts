import { defineStore } from 'pinia'
import { ref, watch } from 'vue'
import { request } from '../api/client.ts'
import { useApp } from '../shell/app-store.ts'
import { useFilePicker } from '../ui/file-picker.ts'
import { useToasts } from '../ui/toasts.ts'

export const useSites = defineStore('sites', () => {
  const app = useApp()
  const picker = useFilePicker()
  const toasts = useToasts()
  /** What the last import had to say, until it is dismissed. */
  const importWarnings = ref<string[]>([])

  /** What the last change to a stone had to say, until it is dismissed or another site is shown. */
  const outcome = ref<{ title: string; notes: string[] } | null>(null)
  watch(
    () => app.site?.id,
    () => (outcome.value = null),
  )

  function report(title: string, notes: string[] = []): void {
    outcome.value = notes.length > 0 ? { title, notes } : null
    if (notes.length === 0) toasts.show(title)
  }

  async function backUpKeys(): Promise<void> {
    const site = app.site!.name
    const suggestedName = `${`${site} keys`.replace(/[^\p{L}\p{N}]+/gu, '-')}.json`
    const path = await picker.choose({ purpose: 'save', title: 'Back up the keys', suggestedName })
    if (path === null) return
    await request('sites.exportKeys', { site, path, overwrite: true })
    toasts.show(`The keys are in ${path}, not encrypted. Keep that file safe, off this computer.`)
  }

  return { importWarnings, outcome, report, backUpKeys }
})
