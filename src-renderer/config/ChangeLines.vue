<script setup lang="ts">
import { describeChange } from '../../shared/api/config.ts'
import type { SettingChange } from '../../shared/api/config.ts'

defineProps<{ changes: SettingChange[] }>()
</script>

<template>
  <div class="small">
    <p v-for="change in changes" :key="change.name">
      {{ describeChange(change)
      }}<span v-if="change.effect === 'reboot'" class="info toned"> · needs a reboot</span>
    </p>
    <p v-if="!changes.length" class="muted">No value differs</p>
  </div>
</template>
