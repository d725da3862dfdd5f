var quiet = 'defined';
