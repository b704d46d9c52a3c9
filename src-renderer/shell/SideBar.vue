<script setup lang="ts">
import { CircleDot, LoaderCircle } from '@lucide/vue'
import { computed } from 'vue'
import type { ErrorCode } from '../../shared/api/errors.ts'
import { request } from '../api/client.ts'
import { useToasts } from '../ui/toasts.ts'
import UiSegments from '../ui/UiSegments.vue'
import { useApp } from './app-store.ts'
import { SECTIONS } from './router.ts'
import { THEMES, useTheme } from './theme.ts'

const PROBLEM_LABELS: Partial<Record<ErrorCode, string>> = {
  NO_ADAPTER: 'No Bluetooth adapter',
  ADAPTER_OFF: 'Bluetooth is off',
  SCAN_REFUSED: 'Bluetooth does not scan',
  NO_PERMISSION: 'No Bluetooth permission',
  RADIO_RESTARTED: 'Radio restarting',
}
const LOGO = './icon.svg'

const app = useApp()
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
    <nav class="grow" aria-label="Screens">
      <template v-for="(screens, section) in SECTIONS" :key="section">
        <p class="muted section">{{ section }}</p>
        <RouterLink v-for="screen in screens" :key="screen.path" :to="screen.path" class="row">
          <component :is="screen.icon" />{{ screen.label }}
        </RouterLink>
      </template>
    </nav>
    <p class="row small radio" :class="radio.tone" role="status">
      <i /><span class="grow">{{ radio.label }}</span
      ><RouterLink
        v-if="app.state?.keepsHistory"
        to="/charts"
        class="row"
        title="History is being recorded"
        aria-label="History is being recorded"
        ><CircleDot /></RouterLink
      ><LoaderCircle v-if="app.state?.busy" class="spin" role="img" aria-label="A job is running" />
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
.section {
  margin: 6px 10px 0;
  font-size: 11px;
  letter-spacing: 0.05em;
  text-transform: uppercase;
}
.section:first-child {
  margin-top: 0;
}
nav a {
  gap: 10px;
  padding: 3px 10px;
  font-size: 13.5px;
  border-radius: var(--radius);
  color: var(--muted);
  font-weight: 550;
  text-decoration: none;
}
nav a:hover {
  background: var(--raised);
}
nav a.router-link-active {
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
