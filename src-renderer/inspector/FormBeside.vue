<script setup lang="ts">
/** A form on the left, and what it gives on the right. */
const emit = defineEmits<{ submit: [] }>()
</script>

<template>
  <div class="beside">
    <form class="card padded stack" autocomplete="off" @submit.prevent="emit('submit')">
      <slot name="form" />
    </form>
    <slot />
  </div>
</template>

<style scoped>
.beside {
  display: flex;
  flex: 1;
  gap: 12px;
  min-height: 0;
}
form {
  flex: none;
  width: 320px;
  overflow: auto;
}
</style>
