<script setup lang="ts">
import { Cable, CircleDot, Search } from '@lucide/vue'
import { computed } from 'vue'
import type { ErrorCode } from '../../shared/api/errors.ts'
import { request } from '../api/client.ts'
import { useToasts } from '../ui/toasts.ts'
import UiSegments from '../ui/UiSegments.vue'
import { useApp } from './app-store.ts'
import { useDialogs } from './dialogs-store.ts'
import RunningJob from './RunningJob.vue'
import { sectionOf, SECTIONS } from './sections.ts'
import { THEMES, useTheme } from './theme.ts'

const PROBLEM_LABELS: Partial<Record<ErrorCode, string>> = {
  NO_ADAPTER: 'No Bluetooth adapter',
  ADAPTER_OFF: 'Bluetooth is off',
  SCAN_REFUSED: 'Bluetooth does not scan',
  NO_PERMISSION: 'No Bluetooth permission',
  RADIO_RESTARTED: 'Radio restarting',
}
const LOGO = './icon.svg'
const SHORTCUT = navigator.userAgent.includes('Mac') ? '⌘K' : 'Ctrl K'

const app = useApp()
const dialogs = useDialogs()
const theme = useTheme()
const toasts = useToasts()

const radio = computed(() => {
  const { state, problem, simulated } = app.state?.radio ?? {}
  if (app.state?.replay) return { tone: 'info', label: 'Replaying a capture' }
  if (simulated && !problem) return { tone: 'simulated', label: 'Simulated radio' }
  if (problem) return { tone: 'danger', label: PROBLEM_LABELS[problem.code] ?? 'Radio unavailable' }
  if (state === 'ready') return { tone: 'success', label: 'Radio ready' }
  return { tone: 'neutral', label: state === 'starting' ? 'Radio starting' : 'Radio not in use' }
})

function selectSite(event: Event): void {
  void toasts.attempt(request('sites.select', { site: (event.target as HTMLSelectElement).value }))
}
</script>

<template>
  <aside class="stack">
    <div class="row brand"><img :src="LOGO" alt="" width="26" height="26" />Crownstone Studio</div>
    <label v-if="app.site" class="field">
      <span class="visually-hidden">Site</span>
      <select :value="app.site.name" :disabled="app.state?.busy" @change="selectSite">
        <option v-for="site in app.state?.sites" :key="site.id" :value="site.name">{{ site.name }}</option>
      </select>
    </label>
    <button
      class="button search"
      aria-keyshortcuts="Control+K Meta+K"
      :disabled="!app.state || app.state.vault === 'locked'"
      @click="dialogs.open = 'search'"
    >
      <Search /><span class="grow">Search</span><kbd>{{ SHORTCUT }}</kbd>
    </button>
    <nav class="grow" aria-label="Screens">
      <RouterLink
        v-for="section in SECTIONS"
        :key="section.label"
        :to="section.screens[0]!.path"
        class="row"
        :aria-current="section === sectionOf($route.path) ? 'page' : undefined"
      >
        <component :is="section.icon" />{{ section.label }}
      </RouterLink>
    </nav>
    <RunningJob v-if="app.state?.job" :job="app.state.job" />
    <p class="row small radio" :class="radio.tone" role="status">
      <i /><span class="grow">{{ radio.label }}</span
      ><RouterLink
        v-if="app.state?.keepsHistory"
        to="/charts"
        class="row"
        title="History is being recorded"
        aria-label="History is being recorded"
        ><CircleDot
      /></RouterLink>
      <RouterLink
        v-if="app.state?.bridging"
        to="/bridge"
        class="row"
        title="The bridge is running"
        aria-label="The bridge is running"
        ><Cable
      /></RouterLink>
    </p>
    <UiSegments v-model="theme.choice" label="Theme" :options="THEMES" />
  </aside>
</template>

<style scoped>
aside {
  flex: none;
  width: 212px;
  gap: 8px;
  padding: 14px 12px 10px;
  border-right: 1px solid var(--line);
  background: var(--surface);
  overflow-y: auto;
}
.brand {
  margin: 0 4px;
  font-size: 15px;
  font-weight: 650;
  letter-spacing: -0.01em;
}
nav {
  margin: -4px;
  padding: 4px;
  overflow-y: auto;
}
.search {
  padding: 0 10px;
  color: var(--muted);
  font-weight: 400;
  text-align: left;
}
kbd {
  font: inherit;
  font-size: 12px;
}
nav a {
  gap: 10px;
  margin-top: 2px;
  padding: 7px 10px;
  border-radius: var(--radius);
  color: var(--muted);
  font-weight: 550;
  text-decoration: none;
}
nav a:hover {
  background: var(--raised);
}
nav a[aria-current] {
  background: var(--accent-soft);
  color: var(--accent);
}
.radio {
  padding: 0 10px;
  color: var(--muted);
}
.radio a {
  color: var(--accent);
}
.radio i {
  width: 8px;
  height: 8px;
  border-radius: 50%;
  background: var(--tone);
}
</style>
