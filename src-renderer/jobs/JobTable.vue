<template>
  <table>
    <thead>
      <tr>
        <th class="number narrow">Row</th>
        <th>Name</th>
        <th>Room</th>
        <th class="address">MAC address</th>
        <th class="number narrow">Id</th>
        <th class="status">Status</th>
        <th class="controls"><span class="visually-hidden">Actions</span></th>
      </tr>
    </thead>
    <tbody>
      <slot />
    </tbody>
  </table>
</template>

<style scoped>
table {
  min-width: 860px;
  table-layout: fixed;
}
.narrow {
  width: 54px;
}
.address {
  width: 152px;
}
.status {
  width: 34%;
}
.controls {
  width: 130px;
}
</style>
