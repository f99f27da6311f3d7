// A click on a task marks the lines that it runs. The link itself scrolls to the first of them.
document.addEventListener("click", (event) => {
  const link = event.target.closest("a");
  if (!link) return;
  const task = link.dataset.task;
  for (const other of document.querySelectorAll("[data-task]")) {
    other.classList.toggle("chosen", other.dataset.task === task);
  }
  for (const line of document.querySelectorAll("[data-tasks]")) {
    line.classList.toggle("chosen", line.dataset.tasks.split(" ").includes(task));
  }
  document.getElementById("source").classList.toggle("filtered", task !== undefined);
});
