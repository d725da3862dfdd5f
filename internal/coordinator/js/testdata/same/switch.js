function chosen(x) {
  switch (x) {
    case 1:
      let a = 2;
      return eval('a');
  }
}
print(chosen(1));
