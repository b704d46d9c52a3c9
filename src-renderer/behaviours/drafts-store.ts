import { defineStore } from 'pinia'
import { shallowReactive, shallowRef, watch } from 'vue'
import type { RuleSet } from '../../shared/api/behaviours.ts'
import { sameRules } from '../../shared/behaviours/placing.ts'
import type { Rule } from '../../shared/behaviours/rule.ts'
import { storedInOrder } from '../../shared/behaviours/shown.ts'
import { useApp } from '../shell/app-store.ts'

export const areSame = (a: readonly Rule[], b: readonly Rule[]): boolean =>
  sameRules(storedInOrder(a), storedInOrder(b))

/** Edits that are not written or saved yet. They outlive the screen, but not the site. */
export const useRuleDrafts = defineStore('rule drafts', () => {
  const app = useApp()
  /** By the stone's key. */
  const ofStones = shallowReactive(new Map<string, Rule[]>())
  /** The set in the editor. `savedAs` is null for a new one. */
  const set = shallowRef<(RuleSet & { savedAs: string | null }) | null>(null)

  watch(
    () => app.site?.id,
    () => {
      ofStones.clear()
      set.value = null
    },
  )
  return { ofStones, set }
})
