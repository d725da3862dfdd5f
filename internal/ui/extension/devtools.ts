chrome.devtools.panels.create('Retake', 'icon.svg', 'panel.html');
