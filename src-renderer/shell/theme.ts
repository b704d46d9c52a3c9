import { defineStore } from 'pinia'
import { ref, watchEffect } from 'vue'

export const THEMES = [
  { value: 'system', label: 'Auto' },
  { value: 'light', label: 'Light' },
  { value: 'dark', label: 'Dark' },
] as const

export const useTheme = defineStore('theme', () => {
  const choice = ref(THEMES.find(({ value }) => value === localStorage.getItem('theme'))?.value ?? 'system')
  watchEffect(() => {
    document.documentElement.dataset.theme = choice.value
    localStorage.setItem('theme', choice.value)
  })
  return { choice }
})
