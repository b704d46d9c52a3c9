<script setup lang="ts">
import { BluetoothOff } from '@lucide/vue'
import type { ErrorInfo } from '../../shared/api/errors.ts'
import UiEmpty from '../ui/UiEmpty.vue'
import { useDemo } from '../welcome/use-demo.ts'

defineProps<{ problem: ErrorInfo }>()
const openDemo = useDemo()
</script>

<template>
  <UiEmpty :icon="BluetoothOff" :title="problem.message">
    {{ problem.remedy }}
    <template #actions>
      <RouterLink class="button" to="/doctor">Check this computer</RouterLink>
      <button class="button" @click="openDemo">Open the demo site</button>
    </template>
  </UiEmpty>
</template>
