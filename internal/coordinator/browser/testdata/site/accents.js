note('größe', document.characterSet === 'windows-1252');
