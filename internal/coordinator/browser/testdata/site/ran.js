note('ran', document.currentScript.getAttribute('src').replace(/^http.*\//, ''), document.querySelectorAll('p').length);
