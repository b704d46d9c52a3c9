import { defineStore } from 'pinia'
import { ref } from 'vue'

export type SiteDialog =
  'create' | 'import' | 'passphrase' | 'addStones' | 'adopt' | 'recover' | 'backup' | 'restore'

/** The dialogs that belong to no one screen, and that the search can open. */
export const useDialogs = defineStore('dialogs', () => ({ open: ref<SiteDialog | 'search' | null>(null) }))
