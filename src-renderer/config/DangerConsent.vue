<script setup lang="ts">
import type { DangerousSetting } from '../../shared/api/settings.ts'
import UiNotice from '../ui/UiNotice.vue'

defineProps<{ dangers: DangerousSetting[] }>()
const confirmed = defineModel<boolean>({ required: true })
</script>

<template>
  <template v-if="dangers.length">
    <UiNotice tone="warning" title="A wrong value can damage hardware">
      <p v-for="{ name, label, danger } in dangers" :key="name">{{ label }}: {{ danger }}</p>
    </UiNotice>
    <label class="choice"
      ><input v-model="confirmed" type="checkbox" />I have checked this, and accept the risk</label
    >
  </template>
</template>
