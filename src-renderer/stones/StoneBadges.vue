<script setup lang="ts">
import { computed } from 'vue'
import { STONE_ERROR_LABELS } from '../../shared/format.ts'
import { isListenOnly, LISTEN_ONLY_NOTICE } from '../../shared/protocol/legacy/generations.ts'
import { doubtAbout } from '../../shared/stone-state.ts'
import { GROUPS } from '../devices/describe.ts'
import { statusOf } from './stone.ts'
import type { Stone } from './stone.ts'

const { stone } = defineProps<{ stone: Stone }>()
const status = computed(() => statusOf(stone))
const why = computed(() => stone.record && (doubtAbout(stone.record) ?? stone.record.error)?.message)
const isSimulated = computed(() => stone.record?.simulated ?? stone.device?.simulated)
</script>

<template>
  <div class="row wrap badges">
    <span v-if="status !== GROUPS.open" class="badge" :class="status.tone" :title="why ?? undefined">{{
      status.label
    }}</span>
    <span
      v-if="stone.device?.unencrypted"
      class="badge warning"
      title="Anyone nearby can switch it and read its keys."
      >Unencrypted</span
    >
    <span v-if="isListenOnly(stone.device?.generation)" class="badge warning" :title="LISTEN_ONLY_NOTICE"
      >Listen only</span
    >
    <span v-if="!stone.isOnRadio" class="badge simulated">{{
      isSimulated ? 'Simulated' : 'Real stone'
    }}</span>
    <span v-for="error in stone.device?.state?.errors" :key="error" class="badge danger">
      {{ STONE_ERROR_LABELS[error] }}
    </span>
  </div>
</template>

<style scoped>
.badges {
  gap: 3px;
}
</style>
