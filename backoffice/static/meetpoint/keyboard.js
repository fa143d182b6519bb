// The theme's folded sections and menus answer only to a mouse.
document.addEventListener("DOMContentLoaded", () => {
  for (const control of document.querySelectorAll("[x-on\\:click]:not(a[href], button, input, label, [tabindex])")) {
    if (!control.textContent.trim()) continue; // A backdrop.
    control.tabIndex = 0;
    control.setAttribute("role", "button");
    control.addEventListener("keydown", (event) => {
      if (event.target === control && (event.key === "Enter" || event.key === " ")) {
        event.preventDefault();
        control.click();
      }
    });
  }
});
