import { defineStore } from 'pinia'
import { ref } from 'vue'

export const TABS = [
  { value: 'stone', label: 'Stone' },
  { value: 'compare', label: 'Compare' },
  { value: 'profiles', label: 'Profiles' },
  { value: 'changes', label: 'Changes' },
  { value: 'audit', label: 'Audit log' },
] as const

export const useSettings = defineStore('settings', () => ({
  tab: ref<(typeof TABS)[number]['value']>('stone'),
}))
