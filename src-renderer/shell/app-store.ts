import { defineStore } from 'pinia'
import { computed } from 'vue'
import { useTopic } from '../api/use-topic.ts'

export const useApp = defineStore('app', () => {
  const state = useTopic('app', {})
  const site = computed(
    () => state.value?.sites.find(({ name }) => name === state.value?.selectedSite) ?? null,
  )
  const needsBackup = computed(() => site.value?.backedUpAt === null && !state.value?.demo)
  /** A job on the site's stones can start. */
  const canWork = computed(() => site.value !== null && !state.value?.busy && !state.value?.replay)
  return { state, site, needsBackup, canWork }
})
