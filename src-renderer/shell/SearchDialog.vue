<script setup lang="ts">
import { Plug, Search, Zap } from '@lucide/vue'
import { computed, nextTick, onBeforeUnmount, onMounted, ref, useId, useTemplateRef } from 'vue'
import type { Component } from 'vue'
import { useRouter } from 'vue-router'
import { stonePath } from '../stones/address.ts'
import { searchFields } from '../stones/stone.ts'
import { STONE_TABS } from '../stones/tabs.ts'
import { useStones } from '../stones/use-stones.ts'
import { matchesSearch } from '../ui/search.ts'
import { useToasts } from '../ui/toasts.ts'
import { useApp } from './app-store.ts'
import { SCREENS } from './sections.ts'
import { useActions } from './use-actions.ts'
import type { Action } from './use-actions.ts'

const MAX_SHOWN = 50

interface Hit extends Action {
  id: string
  icon: Component
  hint: string
}

const emit = defineEmits<{ close: [] }>()
const router = useRouter()
const toasts = useToasts()
const actions = useActions()
// Looking for something should not start the radio.
const { stones } = useStones({ listen: useApp().state?.radio.state !== 'idle' })
const dialog = useTemplateRef('dialog')
const listId = useId()
const query = ref('')
/** By id, so that a stone that is heard meanwhile does not move the choice. */
const chosenId = ref<string>()

const place = (path: string) => ({ id: path, run: () => router.push(path) })

/** A last word that starts a tab's name, as in "kettle set", leads to that tab. */
function stoneHits(text: string): Hit[] {
  const [, rest = '', last = ''] = /^(.+)\s(\S{2,})$/.exec(text.toLowerCase()) ?? []
  const tab = last && Object.entries(STONE_TABS).find(([name]) => name.startsWith(last))
  return (stones.value ?? []).flatMap((stone) => {
    const hit = { icon: Plug, hint: [stone.room, stone.mac].filter(Boolean).join(' · ') }
    const fields = searchFields(stone)
    if (matchesSearch(text, fields)) return { ...hit, ...place(stonePath(stone)), label: stone.title }
    if (!tab || !matchesSearch(rest, fields)) return []
    return { ...hit, ...place(stonePath(stone, tab[0])), label: `${stone.title}: ${tab[1]}` }
  })
}

const hits = computed<Hit[]>(() => {
  const text = query.value.trim()
  const startsWithIt = ({ label }: Hit): number => Number(label.toLowerCase().startsWith(text.toLowerCase()))
  return [
    ...SCREENS.filter(({ label, keywords }) => matchesSearch(text, [label, keywords])).map(
      ({ path, label, icon }) => ({ ...place(path), label, icon, hint: 'Screen' }),
    ),
    ...actions.value
      .filter(({ label }) => matchesSearch(text, [label]))
      .map((action) => ({ ...action, id: action.label, icon: Zap, hint: 'Action' })),
    ...stoneHits(text),
  ].sort((a, b) => startsWithIt(b) - startsWithIt(a))
})
const shown = computed(() => hits.value.slice(0, MAX_SHOWN))
const chosen = computed(() =>
  Math.max(
    0,
    shown.value.findIndex(({ id }) => id === chosenId.value),
  ),
)

function move(by: number): void {
  chosenId.value = shown.value.at((chosen.value + by) % shown.value.length)?.id
  document.getElementById(`${listId}-${chosen.value}`)?.scrollIntoView({ block: 'nearest' })
}

function take(hit: Hit | undefined): void {
  if (!hit) return
  emit('close')
  void toasts.attempt(nextTick().then(hit.run))
}

onMounted(() => dialog.value?.showModal())
onBeforeUnmount(() => dialog.value?.close())
</script>

<template>
  <dialog
    ref="dialog"
    class="card"
    aria-label="Search"
    @cancel.prevent="emit('close')"
    @click.self="emit('close')"
  >
    <label class="row">
      <Search class="muted" />
      <input
        v-model="query"
        role="combobox"
        aria-label="Find a stone, screen or action"
        placeholder="Find a stone, screen or action"
        spellcheck="false"
        :aria-expanded="shown.length > 0"
        :aria-controls="listId"
        :aria-activedescendant="shown.length ? `${listId}-${chosen}` : undefined"
        @input="chosenId = undefined"
        @keydown.down.prevent="move(1)"
        @keydown.up.prevent="move(-1)"
        @keydown.enter.prevent="take(shown[chosen])"
      />
    </label>
    <ul v-show="shown.length" :id="listId" role="listbox" aria-label="Results">
      <li
        v-for="(hit, index) in shown"
        :id="`${listId}-${index}`"
        :key="hit.id"
        class="row"
        role="option"
        :aria-selected="index === chosen"
        @pointermove="chosenId = hit.id"
        @click="take(hit)"
      >
        <component :is="hit.icon" class="muted" />
        <span class="grow clip">{{ hit.label }}</span>
        <span class="muted small clip hint">{{ hit.hint }}</span>
      </li>
    </ul>
    <p class="muted small" role="status">
      <template v-if="!shown.length"
        >Nothing matches. A stone is found by its name, room, MAC or id.</template
      >
      <template v-else-if="hits.length > MAX_SHOWN"
        >{{ hits.length - MAX_SHOWN }} more. Type to narrow them down.</template
      >
      <template v-else>↑ ↓ to choose, Enter to open, Esc to close</template>
    </p>
  </dialog>
</template>

<style scoped>
dialog {
  width: 600px;
  margin-top: 12vh;
  padding: 0;
  color: inherit;
  box-shadow: var(--shadow);
}
dialog::backdrop {
  background: #0a101680;
}
label {
  padding: 8px 18px;
  border-bottom: 1px solid var(--line);
}
label input[role] {
  flex: 1;
  padding: 0 2px;
  border: 0;
  outline: none;
  font-size: 15px;
}
ul {
  max-height: 52vh;
  padding: 6px;
  border-bottom: 1px solid var(--line);
  overflow-y: auto;
}
li {
  gap: 10px;
  padding: 7px 12px;
  border-radius: var(--radius);
  cursor: pointer;
}
li[aria-selected='true'] {
  background: var(--accent-soft);
}
.hint {
  max-width: 50%;
}
p {
  padding: 8px 18px;
}
</style>
