"""Do the default answers hold on data made as the field makes them?"""
