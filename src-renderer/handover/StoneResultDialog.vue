<script setup lang="ts">
import { CHECK_NAMES, CHECKS, isTestable } from '../../shared/api/handover.ts'
import type { TestedStone } from '../../shared/api/handover.ts'
import UiDialog from '../ui/UiDialog.vue'
import CheckMark from './CheckMark.vue'
import VerdictBadge from './VerdictBadge.vue'

defineProps<{ stone: TestedStone }>()
const emit = defineEmits<{ close: []; test: [] }>()
</script>

<template>
  <UiDialog
    :title="stone.name"
    :action="isTestable(stone) ? 'Test this stone' : undefined"
    @submit="emit('test')"
    @close="emit('close')"
  >
    <div class="row">
      <VerdictBadge :checks="stone.checks" />
      <span v-if="stone.testedAt" class="muted small">· {{ new Date(stone.testedAt).toLocaleString() }}</span>
    </div>
    <p class="muted small">
      Id {{ stone.stoneId }} · <span class="mono">{{ stone.mac ?? 'No MAC address' }}</span>
      <template v-if="stone.firmware"> · firmware {{ stone.firmware }}</template>
      <template v-if="stone.rssi !== null"> · {{ stone.rssi }} dBm</template>
    </p>
    <dl>
      <template v-for="name in CHECK_NAMES" :key="name">
        <dt>{{ CHECKS[name].label }}</dt>
        <dd class="mark"><CheckMark :check="stone.checks[name]" /></dd>
        <dd>{{ stone.checks[name].detail }}</dd>
      </template>
    </dl>
  </UiDialog>
</template>

<style scoped>
dl {
  display: grid;
  grid-template-columns: max-content max-content 1fr;
  gap: 8px 14px;
}
dt {
  font-weight: 550;
}
.mark {
  text-align: center;
}
</style>
