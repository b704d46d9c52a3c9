<script setup lang="ts">
/** The weakest signal, in dBm, that lights each bar. */
const BARS = [-92, -82, -72, -60]

defineProps<{ rssi: number | null }>()
</script>

<template>
  <span v-if="rssi === null" class="muted">–</span>
  <span v-else class="signal nowrap">
    <span class="bars" aria-hidden="true"
      ><i v-for="bar in BARS" :key="bar" :class="{ lit: rssi >= bar }"
    /></span>
    {{ rssi }} <span class="muted small">dBm</span>
  </span>
</template>

<style scoped>
.bars {
  display: inline-flex;
  align-items: flex-end;
  gap: 1.5px;
  margin-right: 3px;
}
i {
  width: 3px;
  height: 3px;
  border-radius: 1px;
  background: var(--line-strong);
}
i:nth-child(2) {
  height: 6px;
}
i:nth-child(3) {
  height: 9px;
}
i:nth-child(4) {
  height: 12px;
}
.lit {
  background: var(--accent);
}
</style>
