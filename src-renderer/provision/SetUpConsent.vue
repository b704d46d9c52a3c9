<script setup lang="ts">
import { ref, watchEffect } from 'vue'
import { RELAY_WARNING } from '../../shared/api/queue.ts'
import type { LeaveState } from '../../shared/api/queue.ts'
import { useApp } from '../shell/app-store.ts'
import BackupNotice from '../sites/BackupNotice.vue'
import UiNotice from '../ui/UiNotice.vue'
import { usePlan } from './plan-store.ts'

const LEAVE_CHOICES: Record<LeaveState, [string, string]> = {
  on: ['On', 'The load stays powered.'],
  off: ['Off', 'It is on during setup. Keep the stone powered for 10 s more, or it forgets.'],
  'as-found': ['As it was', 'The relay goes back to how it was found.'],
}

/** What the user is told and asked before any setup. The model says whether it may start. */
const given = defineModel<boolean>({ required: true })

const app = useApp()
const plans = usePlan()
const withoutBackup = ref(false)
watchEffect(() => (given.value = !app.needsBackup || withoutBackup.value))
</script>

<template>
  <UiNotice tone="warning" title="Loads will be switched on">
    {{ RELAY_WARNING }} Make sure that nobody is working on them.
  </UiNotice>
  <fieldset>
    <legend>Afterwards, leave each stone</legend>
    <label v-for="([label, hint], value) in LEAVE_CHOICES" :key="value" class="choice">
      <input v-model="plans.leave" type="radio" name="leave" :value="value" />
      <span class="nowrap">{{ label }}</span>
      <span class="muted small">{{ hint }}</span>
    </label>
  </fieldset>
  <slot />
  <BackupNotice />
  <label v-if="app.needsBackup" class="choice">
    <input v-model="withoutBackup" type="checkbox" />Go on without a backup
  </label>
</template>
