import { defineStore } from 'pinia'
import { ref } from 'vue'

/** The stone being looked at. It stays chosen from one screen to the next. */
export const useChosenStone = defineStore('chosen stone', () => ({ id: ref<string | null>(null) }))
