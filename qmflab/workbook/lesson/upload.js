// Sends a file to the kernel in pieces, since a server drops any message of over 10 MB in silence.
// Each piece is typed into a hidden text area, which the kernel empties when it is ready for the
// next, or sets to "stop". It is called with the area on the page, and the file.
async (area, file) => {
  if (!file || area.dataset.busy) return;
  area.dataset.busy = "yes";
  const line = area.closest(".qmflab-file").querySelector("textarea");
  const size = 1 << 20;
  try {
    for (let start = 0; start === 0 || start < file.size; start += size) {
      const url = await new Promise((resolve, reject) => {
        const reader = new FileReader();
        reader.onload = () => resolve(reader.result);
        reader.onerror = reject;
        reader.readAsDataURL(new Blob([file.slice(start, start + size)]));
      });
      const data = url.split(",")[1] ?? "";
      line.value = JSON.stringify({ name: file.name, size: file.size, start, data });
      line.dispatchEvent(new Event("input", { bubbles: true }));
      while (line.value.startsWith("{")) await new Promise((wake) => setTimeout(wake, 10));
      if (line.value === "stop") break;
    }
  } finally {
    delete area.dataset.busy;
    area.querySelector("input").value = ""; // so that the same file can be chosen again
  }
}
